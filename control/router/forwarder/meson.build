router_sources += files(
  'forwarder.c',
  'generation.c',
  'interfaces.c',
  'reports.c',
  'transaction.c',
)
