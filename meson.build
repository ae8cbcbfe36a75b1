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

yang_modules = files(
  'yang/swerve-deviations.yang', 'yang/swerve-router.yang', 'yang/swerve-state.yang',
  'yang/swerve-topology.yang', 'yang/swerve-types.yang',
)

subdir('dataplane')
subdir('ebpf')
subdir('control')

swerve = executable('swerve', 'control/cli/main.c', dependencies: cli, install: true)
swerved = executable('swerved', 'control/router/swerved/main.c', dependencies: router, install: true)

# What needs DPDK or libmicrohttpd is loaded on demand, so that neither program links to them.
swerved_modules = []
modules = {'swerve-metrics': [metrics_server, [cli, microhttpd]]}
foreach name, module : backend_modules
  modules += {'swerved-' + name: [module['sources'], [router, module['dependencies']]]}
endforeach
if dpdk.found()
  modules += {'swerve-generator': ['control/testbed/measure/generator.c', [testbed, dataplane_dpdk, dpdk]]}
endif
foreach name, module : modules
  swerved_modules += shared_module(name, module[0],
    name_prefix: '',
    dependencies: module[1],
    install: true,
    install_dir: get_option('libdir') / 'swerve',
  )
endforeach
install_subdir('yang', install_dir: get_option('datadir') / 'swerve')
foreach folder : ['docs', 'examples']
  install_subdir(folder, install_dir: get_option('datadir') / 'doc/swerve')
endforeach
install_data('README.md', install_dir: get_option('datadir') / 'doc/swerve')
subdir('system')

# tests/packaging/library/run builds the example against the installed library. This is for the linter.
if dpdk.found()
  executable('plugin-example', 'examples/plugin/graph.c',
    include_directories: public_headers,
    dependencies: [dataplane_dpdk, dataplane, dpdk], build_by_default: false)
endif

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
