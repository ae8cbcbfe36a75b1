router_sources += files(
  'forwarder.c',
  'generation.c',
  'reports.c',
  'transaction.c',
)
