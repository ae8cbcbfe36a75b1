common_sources += files(
  'client.c',
  'paths.c',
  'permissions.c',
  'server.c',
)
