control_sources = []
daemon_sources = []
cli_sources = []

# Each folder uses only those listed before it.
foreach folder : [
  'base', 'yang', 'linux', 'channel', 'bfd', 'routes', 'topology', 'formats', 'config', 'plan',
  'verify', 'optimize', 'traffic', 'report', 'netconf', 'doctor', 'lab', 'measure', 'daemon', 'cli',
]
  subdir(folder)
endforeach

# The assembler embeds the modules and the page, unknown to the compiler's own list of dependencies.
yang_stamp = custom_target('yang.stamp.h',
  input: files(
    '../yang/swerve-deviations.yang', '../yang/swerve-router.yang', '../yang/swerve-state.yang',
    '../yang/swerve-topology.yang', '../yang/swerve-types.yang',
  ),
  output: 'yang.stamp.h',
  command: [find_program('touch'), '@OUTPUT@'],
)

page_stamp = custom_target('page.stamp.h',
  input: files(
    'report/page/explorer.js', 'report/page/findings.js', 'report/page/map.js', 'report/page/model.js',
    'report/page/replay.js', 'report/page/report.css', 'report/page/report.html',
  ),
  output: 'page.stamp.h',
  command: [find_program('touch'), '@OUTPUT@'],
)

control_libraries = [
  dataplane, threads, cc.find_library('m'),
  dependency('cbc', include_type: 'system'), dependency('jansson'),
  dependency('libmnl'), dependency('libyang', version: '>= 2.1'),
  dependency('libxml-2.0', include_type: 'system'),
  dependency('zlib'), dependency('liblzma'), cc.find_library('bz2'),
]

control = declare_dependency(
  dependencies: control_libraries,
  link_with: static_library('swerve-control', control_sources, 'yang/schema.c', yang_stamp,
    'report/report.c', page_stamp,
    c_args: [
      '-DIETF_YANG_FOLDER="@0@"'.format(get_option('ietf_yang_folder')),
      '-DSWERVE_MODULES_FROM_PROGRAMS="../@0@/swerve"'.format(get_option('libdir')),
      '-DSWERVE_YANG_FOLDER="@0@"'.format(meson.project_source_root() / 'yang'),
      '-DSWERVE_PAGE_FOLDER="@0@"'.format(meson.current_source_dir() / 'report/page'),
    ],
    implicit_include_directories: false,
    dependencies: control_libraries,
    include_directories: root,
  ),
)
