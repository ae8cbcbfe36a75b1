libm = cc.find_library('m')

# The first number is the soname. Programs that use the low-level headers inline the layout of the
# tables, so it changes whenever that layout does.
abi_version = '1.0.0'
version_script = '-Wl,--version-script=' + meson.current_source_dir() / '@0@'

# Only these files use instructions beyond baseline x86-64. fib_batch.c picks among them at run time.
kernels = []
if host_machine.cpu_family() == 'x86_64'
  haswell = ['-mavx2', '-mbmi', '-mbmi2', '-mpopcnt', '-funroll-loops']
  foreach name, flags : {'avx2': haswell, 'avx512': haswell + ['-mavx512f', '-mavx512bw']}
    kernels += static_library('fib-' + name, 'fib/x86/fib_' + name + '.c', c_args: flags, pic: true)
  endforeach
endif

libswerve = both_libraries('swerve',
  files(
    'api/instance.c', 'api/library.c', 'api/lookup.c', 'api/path_lists.c', 'api/paths.c', 'api/routes.c',
    'api/worker.c',
    'base/error.c', 'base/pages.c',
    'fib/block.c', 'fib/block_store.c', 'fib/fib_batch.c', 'fib/fib_writer.c', 'fib/heap.c', 'fib/prefix.c',
    'fib/rib.c', 'fib/route.c',
    'fib/succinct/r3d3_build.c', 'fib/succinct/r3d3_query.c', 'fib/succinct/wavelet.c', 'fib/succinct/xbw.c',
    'tables/builder.c', 'tables/objects.c', 'tables/encapsulation.c',
    'forward/verdict.c',
  ),
  c_args: '-ftree-vectorize', # for the encoder's loops
  link_whole: kernels,
  link_args: version_script.format('libswerve.map'),
  link_depends: 'libswerve.map',
  dependencies: libm,
  version: abi_version,
  install: true,
)
dataplane = declare_dependency(include_directories: root, link_with: libswerve.get_static_lib(), dependencies: libm)

subdir('include/swerve')
install_man('api/libswerve.3')
public_headers = include_directories('include', '.')

pkgconfig = import('pkgconfig')
pkgconfig.generate(libswerve, filebase: 'libswerve', description: 'Compressed FIB and fast-reroute forwarding')

dataplane_dpdk = declare_dependency()
if dpdk.found()
  libswerve_dpdk = both_libraries('swerve-dpdk',
    files('api/dpdk_burst.c', 'api/graph_node.c', 'dpdk/burst.c'),
    c_args: '-DALLOW_EXPERIMENTAL_API', # rte_graph, in DPDK 22.11
    link_with: libswerve.get_shared_lib(),
    link_args: version_script.format('libswerve-dpdk.map'),
    link_depends: 'libswerve-dpdk.map',
    dependencies: dpdk,
    version: abi_version,
    install: true,
  )

  # The daemon's DPDK back end, with its ports and workers. It is not part of the installed library.
  engine = static_library('swerve-engine',
    files('dpdk/eal.c', 'dpdk/engine.c', 'dpdk/exceptions.c', 'dpdk/images.c', 'dpdk/port.c', 'dpdk/worker.c'),
    objects: libswerve_dpdk.get_shared_lib().extract_all_objects(recursive: false),
    c_args: '-DALLOW_EXPERIMENTAL_API',
    dependencies: [dpdk, threads],
  )
  dataplane_dpdk = declare_dependency(dependencies: dpdk.partial_dependency(link_args: true, links: true), link_with: engine)
  pkgconfig.generate(libswerve_dpdk, filebase: 'libswerve-dpdk', requires: ['libswerve', 'libdpdk'],
    description: 'Swerve as a burst call and an rte_graph node')
endif
