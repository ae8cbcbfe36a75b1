router_sources += files(
  'oversized.c',
  'slow_path.c',
)
