# No test here needs root. The folders are those of the source.
unit_tests = {
  'dataplane': [
    'builder',
    'choose',
    'concurrent',
    'encapsulation',
    'fib',
    'forward',
    'forward_headers',
    'full_tables',
    'succinct',
  ],
  'common': [
    'bfd',
    'channel',
    'config',
    'dpdk_arguments',
    'echo',
    'mtu_search',
    'mutations',
    'probe',
    'recompile',
    'route_files',
    'settings',
    'yang_stream',
  ],
  'planner': [
    'arborescences',
    'backup_paths',
    'drained',
    'formats',
    'kernel_routes',
    'labels',
    'lfa',
    'lsdb',
    'partial',
    'policies',
    'protection_routing',
    'real_networks',
    'repairs',
    'return_paths',
    'sheets',
    'staging',
    'staleness',
    'ti_lfa',
    'ti_mfa',
    'topology',
    'tunnels',
    'verify',
  ],
  'design': [
    'chains',
    'loads',
    'new_links',
    'overlay',
    'placement',
    'traffic',
  ],
  'router': [
    'backends',
    'damping',
    'decisions',
    'oversized',
    'tunnel_claims',
  ],
  'testbed': [
    'judge',
    'throughput',
  ],
  'cli': [
    'health',
    'netconf',
  ],
}

foreach folder, names : unit_tests
  foreach name : names
    program = executable('test_' + name, folder / 'test_' + name + '.c', dependencies: isp, build_by_default: false)
    test(name, program, depends: swerve, suite: 'unit', timeout: 600)
  endforeach
endforeach

# These include the library's public headers, and link to the shared libraries as an application would.
api_tests = {'api': libswerve.get_shared_lib()}
if dpdk.found()
  api_tests += {'api_dpdk': [libswerve.get_shared_lib(), libswerve_dpdk.get_shared_lib()]}
endif
foreach name, libraries : api_tests
  program = executable('test_' + name, 'dataplane/test_' + name + '.c', 'dataplane/api_router.c', '../support/frames.c',
    include_directories: [root, public_headers], link_with: libraries,
    dependencies: [cmocka, threads, name == 'api_dpdk' ? dpdk : []], build_by_default: false)
  test(name, program, suite: 'unit', timeout: 600)
endforeach

# This one compiles the manual's example of a scheme: its header, followed by its source.
example_scheme = custom_target(input: '../../docs/adding-a-scheme.md', output: 'example_scheme.inc',
  command: ['sed', '-n', '/^```c$/,/^```$/{/^```/d; /#include.*first[.]h/d; p}', '@INPUT@'],
  capture: true,
  build_by_default: true, # for the linter
)
test('example_scheme', executable('test_example_scheme', 'planner/test_example_scheme.c', example_scheme,
  dependencies: isp,
  build_by_default: false,
), suite: 'unit')

# This one counts the planner's allocations, and makes them fail.
test('one_router', executable('test_one_router', 'planner/test_one_router.c',
  dependencies: isp,
  link_args: '-Wl,--wrap=calloc,--wrap=realloc,--wrap=free',
  build_by_default: false,
), suite: 'unit', timeout: 600)
