router_sources += files(
  'events.c',
  'log.c',
)
