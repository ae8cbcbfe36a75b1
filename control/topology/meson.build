control_sources += files(
  'addresses.c',
  'build.c',
  'finish.c',
  'generate.c',
  'graph.c',
  'guided_spf.c',
  'overlay.c',
  'policies.c',
  'segments.c',
  'spf.c',
  'topology.c',
  'traffic.c',
)
