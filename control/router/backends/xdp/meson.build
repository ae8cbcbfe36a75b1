router_sources += files(
  'xdp.c',
)
