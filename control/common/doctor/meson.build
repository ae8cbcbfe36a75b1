common_sources += files(
  'absence.c',
  'bypass.c',
  'checks.c',
  'choice.c',
  'doctor.c',
  'ports.c',
  'protection.c',
)
