# The swerve command.
cli_uses = [design, testbed, ebpf]

cli_sources = files('commands.c', 'input.c', 'manual.c', 'output.c')
foreach folder : ['netconf', 'report', 'planning', 'optimize', 'operate', 'testbed']
  subdir(folder)
endforeach

cli_library = static_library('swerve-cli', cli_sources,
  c_args: '-DSWERVE_PAGE_FOLDER="@0@"'.format(meson.current_source_dir() / 'report/page'),
  dependencies: cli_uses,
  implicit_include_directories: false,
)
cli = declare_dependency(link_with: cli_library, dependencies: cli_uses)
