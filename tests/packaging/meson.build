# The folders beside this file have their own ./dev commands.
if dpdk.found()
  test('plugin', executable('test_plugin', 'test_plugin.c', dependencies: support, build_by_default: false),
    depends: programs, suite: 'system', is_parallel: false, timeout: 600)
endif
