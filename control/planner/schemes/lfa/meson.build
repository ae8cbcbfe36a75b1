planner_sources += files(
  'lfa.c',
)
