router_sources += files(
  'follower.c',
  'groups.c',
  'hold_down.c',
  'hold_review.c',
  'inspection.c',
  'installer.c',
  'kernel_paths.c',
  'kernel_table.c',
  'next_hop_sets.c',
  'nexthop_objects.c',
  'protection.c',
  'routes.c',
)
