# The optimizers, which change a network so that it is easier to protect or carries more.
design_uses = [planner]

design_sources = []
foreach folder : ['shared', 'links', 'overlay', 'costs', 'traffic', 'chains', 'placement']
  subdir(folder)
endforeach

design_library = static_library('swerve-design', design_sources,
  dependencies: design_uses,
  implicit_include_directories: false,
)
design = declare_dependency(link_with: design_library, dependencies: design_uses)
