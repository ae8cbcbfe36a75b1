control_sources += files(
  'client.c',
  'paths.c',
  'server.c',
)
