router_sources += files(
  'backend.c',
  'backend_xdp.c',
)
