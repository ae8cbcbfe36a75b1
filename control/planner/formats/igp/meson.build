planner_sources += files(
  'bird.c',
  'frr_isis.c',
  'frr_ospf.c',
  'lsdb.c',
  'lsdb_build.c',
)
