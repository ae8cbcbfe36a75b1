cli_sources += files(
  'clear.c',
  'deploy.c',
  'doctor.c',
  'explain.c',
  'fib.c',
  'metrics.c',
  'router.c',
  'status.c',
)
