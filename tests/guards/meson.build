# Tests of what the daemon refuses, and of what doctor finds.
foreach name : ['clients', 'access', 'doctor']
  program = executable('test_' + name, 'test_' + name + '.c', 'rig.c', dependencies: support, build_by_default: false)
  test(name, program, args: 'xdp', depends: [swerve, swerved], suite: 'system', is_parallel: false, timeout: 600)
endforeach

test('dpdk_arguments',
  executable('test_dpdk_arguments', 'test_dpdk_arguments.c', dependencies: support, build_by_default: false),
  suite: 'unit')
