common_sources += files(
  'echo.c',
  'mtu_search.c',
  'packet.c',
  'probe.c',
  'session.c',
  'transport.c',
)
