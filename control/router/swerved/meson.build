router_sources += files(
  'daemon.c',
)
