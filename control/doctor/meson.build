control_sources += files(
  'doctor.c',
  'ports.c',
  'protection.c',
)
