test_arguments = [
  '-DSWERVE_SOURCE="@0@"'.format(meson.project_source_root()),
  '-DSWERVE_PROGRAM="@0@"'.format(swerve.full_path()),
  '-DSWERVED_PROGRAM="@0@"'.format(swerved.full_path()),
  '-DSWERVE_BUILD="@0@"'.format(meson.project_build_root()),
  '-DIETF_YANG_FOLDER="@0@"'.format(get_option('ietf_yang_folder')),
  '-DSWERVE_WITH_DPDK=@0@'.format(dpdk.found().to_int()),
]

common_sources = files('support/common.c', 'support/reader.c', 'support/routing_tables.c')

support = declare_dependency(
  compile_args: test_arguments,
  dependencies: [control, cmocka],
  link_with: static_library('support',
    files(
      'support/case_router.c', 'support/following.c', 'support/frames.c', 'support/kernels.c', 'support/live.c',
      'support/packet_cases.c', 'support/planned.c', 'support/random_network.c', 'support/reference.c',
      'support/samples.c', 'support/support.c', 'fuzz/files.c', 'fuzz/wire.c',
    ),
    common_sources,
    c_args: [test_arguments, '-Wno-psabi'],
    dependencies: [control, cmocka],
    build_by_default: false,
  ),
)

unit_tests = [
  'arborescences', 'backup_paths', 'bfd', 'concurrent', 'config', 'damping', 'fib', 'formats', 'forward',
  'full_tables', 'lfa', 'lsdb', 'netconf', 'real_networks', 'repairs', 'route_files', 'sheets',
  'succinct', 'ti_lfa', 'throughput', 'ti_mfa', 'topology', 'verify',
  'decisions', 'echo', 'kernel_routes', 'probe',
  'chains', 'loads', 'mutations', 'new_links', 'overlay', 'placement', 'policies', 'protection_routing', 'traffic',
]
foreach name : unit_tests
  program = executable('test_' + name, 'unit/test_' + name + '.c', dependencies: support, build_by_default: false)
  test(name, program, suite: 'unit', timeout: 600)
endforeach

# Each entry: what it needs besides the support library, and the arguments of each run.
both = dpdk.found() ? [['xdp'], ['dpdk']] : [['xdp']]
system_tests = {
  'cli': [[], [[]]],
  'xdp_packets': [ebpf, [[]]],
  'cli_failures': [[], [[]]],
  'cli_optimize': [[], [[]]],
  'steering': [[], both],
  'lab': [[], [[]]],
  'measure': [[], [[]]],
  'kernel_table': [[], [[]]],
  'several_failures': [[], both],
  'follow': [[], both],
  'first_rule': [[], [['xdp']]],
  'kernel_settings': [[], [['xdp']]],
  'echo_sessions': [[], both],
  'igp': [[], [['xdp']]],
  'live_database': [[], [['xdp']]],
  'bfd_sessions': [[], both],
  'restarts': [[], both],
  'chaos': [[], both],
  'manners': [[], both],
  'operation': [[], [['xdp']]],
  # On the second DPDK driver, the tests of small labs are enough.
  'failover': [[], dpdk.found() ? [['xdp'], ['dpdk'], ['dpdk-af-xdp', 't*']] : [['xdp']]],
}
if dpdk.found()
  dpdk_rings = [dataplane_dpdk, dpdk, cc.find_library('rte_net_ring')]
  system_tests += {'dpdk_packets': [dpdk_rings, [[]]], 'dpdk_workers': [dpdk_rings, [[]]], 'plugin': [[], [[]]]}
endif

foreach name, entry : system_tests
  program = executable('test_' + name, 'system/test_' + name + '.c', dependencies: [support, entry[0]], build_by_default: false)
  foreach arguments : entry[1]
    test(arguments.length() == 0 ? name : name + '_' + arguments[0], program,
      args: arguments, depends: [swerve, swerved, swerved_modules], suite: name.startswith('cli') ? 'cli' : 'system',
      is_parallel: name.startswith('cli'), timeout: 600)
  endforeach
endforeach

# `./dev test-vm` runs these, on a kernel and devices that it brings.
foreach name : ['linux_transit', 'pci']
  executable('test_' + name, 'vm/test_' + name + '.c', dependencies: support, build_by_default: false)
endforeach

# These mostly wait, so they run beside the unit tests.
foreach name : ['server', 'deploy']
  test('netconf_' + name, find_program('netconf/run'), args: 'test_' + name,
    env: {'SWERVE_PROGRAM': swerve.full_path()}, depends: [swerve, swerved], suite: 'system', priority: 1, timeout: 600)
endforeach

test('report', find_program('report/run'),
  env: {'SWERVE_PROGRAM': swerve.full_path()}, depends: swerve, suite: 'report', priority: 1, timeout: 600)

# `./dev fuzz` builds this with clang, and links libFuzzer to it.
executable('fuzz_parsers', 'fuzz/main.c', dependencies: support, build_by_default: false)

subdir('guards')
subdir('rollout')
subdir('isp')
subdir('bench')
