cli_sources += files(
  'client.c',
  'deploy.c',
  'edit.c',
  'filter.c',
  'framing.c',
  'health.c',
  'operations.c',
  'protocol.c',
  'session.c',
  'state.c',
)
