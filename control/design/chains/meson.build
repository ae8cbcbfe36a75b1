design_sources += files(
  'chain.c',
  'chain_ordered.c',
  'chain_problem.c',
  'chain_unordered.c',
)
