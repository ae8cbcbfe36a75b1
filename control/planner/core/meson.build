planner_sources += files(
  'coverage.c',
  'detour.c',
  'overlay_routing.c',
  'plan.c',
  'post_convergence.c',
  'reweighted.c',
  'routing.c',
  'stack_limit.c',
)
