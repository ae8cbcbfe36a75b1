design_sources += files(
  'bound.c',
  'ecmp.c',
  'engineer.c',
  'exact.c',
  'problem.c',
  'single_pair.c',
  'waypoints.c',
  'weights.c',
)
