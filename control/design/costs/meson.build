design_sources += files(
  'cost_moves.c',
  'costs.c',
  'lfa_loads.c',
  'lfa_table.c',
)
