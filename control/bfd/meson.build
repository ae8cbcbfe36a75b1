control_sources += files(
  'packet.c',
  'session.c',
  'transport.c',
)
