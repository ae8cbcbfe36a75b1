common_sources += files(
  'fast_table.c',
  'ip_route.c',
  'mrt.c',
  'table.c',
)
