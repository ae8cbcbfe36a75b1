planner_sources += files(
  'failure_states.c',
  'ti_mfa.c',
)
