common_sources += files(
  'compile.c',
  'config.c',
  'keep_settings.c',
  'match.c',
  'quick_read.c',
  'read.c',
  'read_selected.c',
  'write.c',
  'write_repairs.c',
  'write_settings.c',
)
