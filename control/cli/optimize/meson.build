cli_sources += files(
  'optimize.c',
  'optimize_chain.c',
  'optimize_costs.c',
  'optimize_links.c',
  'optimize_overlay.c',
  'optimize_placement.c',
  'optimize_traffic.c',
)
