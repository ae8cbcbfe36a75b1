control_sources += files(
  'documents.c',
  'guardian.c',
  'host.c',
  'igp.c',
  'kernel_routes.c',
  'lab.c',
  'readiness.c',
  'record.c',
  'script.c',
  'stream.c',
  'wiring.c',
)
