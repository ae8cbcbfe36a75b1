planner_sources += files(
  'protection_balance.c',
  'protection_routing.c',
  'protection_tree.c',
  'standbys.c',
)
