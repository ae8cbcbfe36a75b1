common_sources += files(
  'datagram.c',
)
