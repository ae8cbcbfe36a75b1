router_sources += files(
  'damping.c',
  'kernel_settings.c',
  'links.c',
  'usability.c',
)
