cli_sources += files(
  'check.c',
  'compare.c',
  'convert.c',
  'evaluate.c',
  'generate.c',
  'plan.c',
  'report.c',
  'show.c',
  'show_backups.c',
  'trace.c',
  'verify.c',
)
