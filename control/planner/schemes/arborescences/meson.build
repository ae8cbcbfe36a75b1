planner_sources += files(
  'arborescences.c',
  'packing.c',
)
