design_sources += files(
  'placement.c',
  'repartition.c',
)
