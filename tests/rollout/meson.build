# Tests of planning and deploying for a network that changes.
foreach name : ['drained', 'health', 'labels', 'partial', 'return_paths', 'settings', 'staging', 'staleness']
  program = executable('test_' + name, 'test_' + name + '.c', 'walk.c', dependencies: support, build_by_default: false)
  test(name, program, depends: swerve, suite: 'unit', timeout: 600)
endforeach
