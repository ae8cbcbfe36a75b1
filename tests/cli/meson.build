# The commands that need no root, run as a user runs them.
foreach name : ['cli', 'cli_failures', 'cli_optimize']
  program = executable('test_' + name, 'test_' + name + '.c', dependencies: support, build_by_default: false)
  test(name, program, depends: programs, suite: 'cli', timeout: 600)
endforeach

program = executable('test_metrics', 'test_metrics.c', metrics_server,
  dependencies: [support, microhttpd], build_by_default: false)
test('metrics', program, depends: programs, suite: 'cli', timeout: 600)

test('report', find_program('report/run'),
  env: {'SWERVE_PROGRAM': swerve.full_path()}, depends: swerve, suite: 'report', priority: 1, timeout: 600)
