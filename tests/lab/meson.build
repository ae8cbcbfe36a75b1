# These tests need root. Each entry has the data planes that the test runs on; '' is for a test that
# takes none.
both = dpdk.found() ? ['xdp', 'dpdk'] : ['xdp']
lab_tests = {
  'xdp_packets': [''],
  'steering': both,
  'lab': [''],
  'measure': [''],
  'kernel_table': [''],
  'several_failures': both,
  'follow': both,
  'tunnels': both + ['kernel'],
  'slow_path': [''],
  'replacement': both,
  'first_rule': ['xdp'],
  'kernel_settings': ['xdp'],
  'echo_sessions': both,
  'igp': ['xdp'],
  'live_database': ['xdp'],
  'bfd_sessions': both,
  'restarts': both,
  'chaos': both,
  'manners': both,
  'operation': ['xdp'],
  'failover': dpdk.found() ? both + ['dpdk-af-xdp'] : both,
}
if dpdk.found()
  lab_tests += {'dpdk_packets': [''], 'dpdk_workers': ['']}
endif

foreach name, dataplanes : lab_tests
  program = executable('test_' + name, 'test_' + name + '.c',
    dependencies: [support, name.startswith('dpdk') ? dpdk_rings : []], build_by_default: false)
  foreach plane : dataplanes
    # On the second DPDK driver, the tests of small labs are enough.
    arguments = {'': [], 'dpdk-af-xdp': [plane, 't*']}.get(plane, [plane])
    test(plane == '' ? name : name + '_' + plane, program,
      args: arguments, depends: programs, suite: 'system', is_parallel: false, timeout: 600)
  endforeach
endforeach

# Tests of what the daemon refuses, and of what doctor finds.
foreach name : ['clients', 'access', 'doctor']
  program = executable('test_' + name, 'test_' + name + '.c', 'rig.c', dependencies: support, build_by_default: false)
  test(name, program, args: 'xdp', depends: programs, suite: 'system', is_parallel: false, timeout: 600)
endforeach

# These mostly wait, so they run beside the unit tests.
foreach name : ['server', 'deploy']
  test('netconf_' + name, find_program('netconf/run'), args: 'test_' + name,
    env: {'SWERVE_PROGRAM': swerve.full_path()}, depends: programs, suite: 'system', priority: 1, timeout: 600)
endforeach

subdir('isp')
subdir('kernel')
