# What the planner, the daemon and the commands all need.
common_uses = [
  dataplane, threads, libm, libbpf,
  dependency('cbc', include_type: 'system'), dependency('jansson'), dependency('yajl'),
  dependency('libmnl'), dependency('libyang', version: '>= 2.1'),
  dependency('libxml-2.0', include_type: 'system'),
  dependency('zlib'), dependency('liblzma'), cc.find_library('bz2'),
]

common_sources = []
foreach folder : ['base', 'backends', 'yang', 'linux', 'footprint', 'packets', 'bfd', 'channel', 'route_files', 'config', 'doctor']
  subdir(folder)
endforeach

common_library = static_library('swerve-common', common_sources,
  c_args: [
    '-DIETF_YANG_FOLDER="@0@"'.format(get_option('ietf_yang_folder')),
    '-DSWERVE_MODULES_FROM_PROGRAMS="../@0@/swerve"'.format(get_option('libdir')),
    '-DSWERVE_YANG_FOLDER="@0@"'.format(meson.project_source_root() / 'yang'),
  ],
  dependencies: common_uses,
  implicit_include_directories: false,
)
common = declare_dependency(link_with: common_library, dependencies: common_uses)
