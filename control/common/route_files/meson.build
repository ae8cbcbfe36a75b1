common_sources += files(
  'fast_table.c',
  'ip_route.c',
  'mrt.c',
  'readers.c',
  'table.c',
)
