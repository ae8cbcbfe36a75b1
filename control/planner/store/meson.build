planner_sources += files(
  'earlier.c',
  'folder.c',
  'folder_read.c',
  'folder_write.c',
  'staging.c',
  'staleness.c',
  'summary.c',
)
