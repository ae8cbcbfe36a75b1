# The other folders beside this file have their own ./dev commands.
test('installed_library', find_program('library/run'), args: meson.project_build_root(),
  depends: programs, suite: 'system', is_parallel: false, timeout: 600)
