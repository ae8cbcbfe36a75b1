design_sources += files(
  'placement.c',
  'placer.c',
  'repartition.c',
)
