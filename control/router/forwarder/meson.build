router_sources += files(
  'choice.c',
  'forwarder.c',
  'generation.c',
  'interfaces.c',
  'reports.c',
  'transaction.c',
)
