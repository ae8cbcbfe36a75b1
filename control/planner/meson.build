# Reads a network, plans its repairs, and verifies them.
planner_uses = [common]

planner_sources = []
foreach folder : ['topology', 'formats', 'core', 'schemes', 'export', 'store', 'verify']
  subdir(folder)
endforeach

planner_library = static_library('swerve-planner', planner_sources,
  dependencies: planner_uses,
  implicit_include_directories: false,
)
planner = declare_dependency(link_with: planner_library, dependencies: planner_uses)
