router_sources += files(
  'echo_socket.c',
  'echoes.c',
  'handover.c',
  'heartbeat.c',
  'monitor.c',
  'probe_paths.c',
  'probes.c',
  'sessions.c',
)
