control_sources += files(
  'damping.c',
  'log.c',
)

daemon_sources += files(
  'backend.c',
  'backend_xdp.c',
  'daemon.c',
  'datastores.c',
  'events.c',
  'follower.c',
  'forwarder.c',
  'generation.c',
  'kernel_paths.c',
  'links.c',
  'main.c',
  'monitor.c',
  'reports.c',
  'requests.c',
  'route_updates.c',
  'routes.c',
  'sessions.c',
  'status.c',
  'transaction.c',
)
