common_sources += files(
  'compile.c',
  'config.c',
  'match.c',
  'quick_read.c',
  'read.c',
  'read_selected.c',
  'settings.c',
  'write.c',
)
