test('call_cycles', find_program('call_cycles'), args: meson.project_build_root(), depends: programs,
  suite: 'structure', timeout: 600)
test('call_cycles_check', find_program('test_call_cycles'), suite: 'structure')
