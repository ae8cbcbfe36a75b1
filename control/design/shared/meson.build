design_sources += files(
  'gaps.c',
  'path_tree.c',
)
