planner_sources += files(
  'backup_hypercube.c',
  'backup_paths.c',
  'backup_program.c',
  'backup_search.c',
  'backup_set.c',
)
