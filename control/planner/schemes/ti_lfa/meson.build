planner_sources += files(
  'ti_lfa.c',
)
