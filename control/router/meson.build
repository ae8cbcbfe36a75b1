# The daemon, swerved.
router_uses = [common, ebpf]

router_sources = []
foreach folder : ['log', 'links', 'routes', 'backends', 'liveness', 'slow_path', 'forwarder', 'management', 'swerved']
  subdir(folder)
endforeach

router_library = static_library('swerve-router', router_sources,
  dependencies: router_uses,
  implicit_include_directories: false,
)
router = declare_dependency(link_with: router_library, dependencies: router_uses)
