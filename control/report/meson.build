control_sources += files(
  'layout.c',
  'recording.c',
  'weak_spots.c',
)
