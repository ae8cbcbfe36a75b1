project('swerve', 'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'optimization=2', 'debug=true', 'warning_level=2', 'werror=true'],
)

cc = meson.get_compiler('c')
strict_warnings = [
  '-Wconversion', '-Wshadow', '-Wformat=2', '-Wmissing-prototypes', '-Wstrict-prototypes', '-Wundef',
  '-Wvla', '-Wwrite-strings',
  '-Wno-unused-parameter', # callbacks share their signatures
]
add_project_arguments(strict_warnings, '-D_GNU_SOURCE',
  '-DSWERVE_VERSION="@0@"'.format(meson.project_version()), language: 'c')

root = include_directories('.')
threads = dependency('threads')
dpdk = dependency('libdpdk', version: '>= 22.11', required: get_option('dpdk'), include_type: 'system')

subdir('dataplane')
subdir('ebpf')
subdir('control')

swerve = executable('swerve', cli_sources, dependencies: [control, ebpf], install: true)
swerved = executable('swerved', daemon_sources,
  dependencies: [control, ebpf],
  install: true,
)
swerved_modules = []
if dpdk.found()
  foreach name, source : {'swerved-dpdk': 'daemon/backend_dpdk.c', 'swerve-generator': 'measure/generator.c'}
    swerved_modules += shared_module(name, 'control' / source,
      name_prefix: '',
      dependencies: [control, dataplane_dpdk, dpdk],
      install: true,
      install_dir: get_option('libdir') / 'swerve',
    )
  endforeach
endif
install_subdir('yang', install_dir: get_option('datadir') / 'swerve')
foreach folder : ['docs', 'examples']
  install_subdir(folder, install_dir: get_option('datadir') / 'doc/swerve')
endforeach
install_data('README.md', install_dir: get_option('datadir') / 'doc/swerve')
subdir('system')

# tests/system/test_plugin.c builds the example against the installed library. This is for the linter.
if dpdk.found()
  run_command('ln', '-sfn', meson.project_source_root() / 'dataplane', meson.project_build_root() / 'dataplane/swerve', check: true)
  executable('plugin-example', 'examples/plugin/graph.c',
    c_args: '-I' + meson.project_build_root() / 'dataplane',
    dependencies: [dataplane_dpdk, dataplane, dpdk], build_by_default: false)
endif

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
