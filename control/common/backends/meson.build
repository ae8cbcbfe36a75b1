backend_table = files('table.h')

common_sources += files(
  'table.c',
)
