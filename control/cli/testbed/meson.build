cli_sources += files(
  'demo.c',
  'lab.c',
  'measure.c',
  'measure_failover.c',
  'measure_throughput.c',
)
