router_sources += files(
  'backend.c',
  'wiring.c',
)

# Each row of the table of back ends, ROW(ID, name, ...), has a folder of that name here. The folder
# adds to router_sources if it is built in, and to backend_modules if it is loaded on demand.
backend_modules = {}
foreach line : import('fs').read(backend_table[0]).split('\n')
  if line.strip().startswith('ROW(')
    subdir(line.split(',')[1].strip())
  endif
endforeach
