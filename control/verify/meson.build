control_sources += files(
  'checker.c',
  'datagram.c',
  'elements.c',
  'explorer.c',
  'loads.c',
  'measures.c',
  'network.c',
  'protection.c',
  'tracer.c',
  'verify.c',
  'walk.c',
)
