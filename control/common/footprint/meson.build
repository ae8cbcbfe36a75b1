common_sources += files(
  'clsact.c',
  'footprint.c',
  'hooks.c',
  'routing.c',
  'segmenter.c',
)
