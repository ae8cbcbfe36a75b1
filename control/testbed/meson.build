# The lab of network namespaces, and the measurements that are made in it.
testbed_uses = [planner]

testbed_sources = []
foreach folder : ['lab', 'measure']
  subdir(folder)
endforeach

testbed_library = static_library('swerve-testbed', testbed_sources,
  dependencies: testbed_uses,
  implicit_include_directories: false,
)
testbed = declare_dependency(link_with: testbed_library, dependencies: testbed_uses)
