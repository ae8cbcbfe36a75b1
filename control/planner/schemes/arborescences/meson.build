planner_sources += files(
  'arborescence_routing.c',
  'arborescences.c',
)
