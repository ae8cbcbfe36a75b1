router_sources += files(
  'datastores.c',
  'explain.c',
  'requests.c',
  'route_updates.c',
  'status.c',
)
