planner_sources += files(
  'checker.c',
  'detours.c',
  'elements.c',
  'explorer.c',
  'kernel_model.c',
  'loads.c',
  'measures.c',
  'network.c',
  'protection.c',
  'tracer.c',
  'verify.c',
  'walk.c',
)
