cli_sources += files(
  'clear.c',
  'deploy.c',
  'doctor.c',
  'explain.c',
  'fib.c',
  'metrics.c',
  'metrics_format.c',
  'router.c',
  'status.c',
)

# A module of its own: see metrics_server.h.
metrics_server = files('metrics_server.c')
microhttpd = dependency('libmicrohttpd', version: '>= 0.9.73')
