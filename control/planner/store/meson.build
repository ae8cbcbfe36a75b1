planner_sources += files(
  'earlier.c',
  'folder_read.c',
  'folder_write.c',
  'identity.c',
  'staging.c',
  'staleness.c',
  'summary.c',
)
