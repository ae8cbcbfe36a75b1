# Tests of the kernel back end. They mostly wait, so they run beside the unit tests.
square = files('square.c')
foreach name : ['repairs', 'beside_linux']
  program = executable('test_' + name, 'test_' + name + '.c', square, dependencies: support, build_by_default: false)
  test('kernel_' + name, program, args: 'kernel', depends: [swerve, swerved], suite: 'system', priority: 1, timeout: 600)
endforeach
