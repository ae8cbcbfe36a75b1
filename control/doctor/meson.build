control_sources += files(
  'doctor.c',
)
