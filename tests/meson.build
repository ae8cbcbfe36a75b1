test_arguments = [
  '-DSWERVE_SOURCE="@0@"'.format(meson.project_source_root()),
  '-DSWERVE_PROGRAM="@0@"'.format(swerve.full_path()),
  '-DSWERVED_PROGRAM="@0@"'.format(swerved.full_path()),
  '-DSWERVE_BUILD="@0@"'.format(meson.project_build_root()),
  '-DIETF_YANG_FOLDER="@0@"'.format(get_option('ietf_yang_folder')),
  '-DSWERVE_WITH_DPDK=@0@'.format(dpdk.found().to_int()),
]

control = declare_dependency(dependencies: [cli, router])
data_sources = files('support/common.c', 'support/reader.c', 'support/routing_tables.c')

support = declare_dependency(
  compile_args: test_arguments,
  dependencies: [control, cmocka],
  link_with: static_library('support',
    files(
      'support/bulk.c', 'support/case_router.c', 'support/following.c', 'support/frames.c', 'support/kernels.c', 'support/live.c',
      'support/packet_cases.c', 'support/planned.c', 'support/random_network.c', 'support/reference.c',
      'support/samples.c', 'support/support.c', 'support/walk.c', 'fuzz/files.c', 'fuzz/wire.c',
    ),
    data_sources,
    c_args: [test_arguments, '-Wno-psabi'],
    dependencies: [control, cmocka],
    build_by_default: false,
  ),
)

programs = [swerve, swerved, swerved_modules]
if dpdk.found()
  dpdk_rings = [dataplane_dpdk, dpdk, cc.find_library('rte_net_ring')]
endif

# `./dev fuzz` builds this with clang, and links libFuzzer to it.
executable('fuzz_parsers', 'fuzz/main.c', dependencies: support, build_by_default: false)

foreach folder : ['lab', 'unit', 'cli', 'vm', 'packaging', 'release', 'structure', 'bench']
  subdir(folder)
endforeach
