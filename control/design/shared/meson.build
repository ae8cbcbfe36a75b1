design_sources += files(
  'gaps.c',
  'lane_paths.c',
)
