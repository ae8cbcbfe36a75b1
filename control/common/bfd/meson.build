common_sources += files(
  'echo.c',
  'packet.c',
  'probe.c',
  'session.c',
  'transport.c',
)
