control_sources += files(
  'document.c',
  'locate.c',
)
