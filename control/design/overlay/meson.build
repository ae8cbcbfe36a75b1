design_sources += files(
  'island.c',
  'island_program.c',
  'island_tuning.c',
  'overlay.c',
  'overlay_search.c',
  'overlay_sets.c',
)
