testbed_sources += files(
  'failover.c',
  'plot.c',
  'results.c',
  'testbed.c',
  'throughput.c',
)
