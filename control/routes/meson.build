control_sources += files(
  'fast_table.c',
  'ip_route.c',
  'kernel_table.c',
  'mrt.c',
  'table.c',
)
