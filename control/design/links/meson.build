design_sources += files(
  'cover.c',
  'cover_heuristics.c',
  'cover_search.c',
  'links.c',
)
