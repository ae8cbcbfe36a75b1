router_sources += files(
  'follower.c',
  'hold_down.c',
  'kernel_paths.c',
  'kernel_table.c',
  'protection.c',
  'routes.c',
)
