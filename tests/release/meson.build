test('released_files',
  executable('test_released_files', 'test_released_files.c', dependencies: support, build_by_default: false),
  depends: programs, suite: 'release', timeout: 600)

# These need root.
foreach name : ['released_plans', 'upgrade']
  program = executable('test_' + name, 'test_' + name + '.c', dependencies: support, build_by_default: false)
  test(name, program, args: 'xdp', depends: programs, suite: 'release', is_parallel: false, timeout: 600)
endforeach

if dpdk.found()
  test('released_library', find_program('test_library'),
    args: meson.project_build_root(), depends: programs, suite: 'release', timeout: 600)
endif
