router_sources += files(
  'attach.c',
  'kernel.c',
  'neighbors.c',
  'selectors.c',
  'sources.c',
  'steering.c',
)
