# Each folder uses only those listed before it.
control_sources = files(
  'base/buffer.c', 'base/clock.c', 'base/folder.c', 'base/index.c', 'base/integer_program.c',
  'base/json.c', 'base/manual.c', 'base/options.c', 'base/parallel.c', 'base/pool.c', 'base/progress.c',
  'base/search.c', 'base/source.c', 'base/suggest.c', 'base/text.c', 'base/xml.c',
  'yang/document.c', 'yang/locate.c',
  'linux/interface.c', 'linux/netlink.c', 'linux/netlink_routes.c', 'linux/netlink_socket.c',
  'linux/netns.c', 'linux/process.c',
  'channel/client.c', 'channel/paths.c', 'channel/server.c',
  'bfd/packet.c', 'bfd/session.c', 'bfd/transport.c',
  'routes/fast_table.c', 'routes/ip_route.c', 'routes/kernel_table.c', 'routes/mrt.c', 'routes/table.c',
  'topology/addresses.c', 'topology/build.c', 'topology/finish.c', 'topology/generate.c',
  'topology/graph.c', 'topology/guided_spf.c', 'topology/overlay.c', 'topology/policies.c',
  'topology/segments.c', 'topology/spf.c',
  'topology/topology.c', 'topology/traffic.c',
  'formats/attributed.c', 'formats/bird.c', 'formats/costs.c', 'formats/csv_demands.c',
  'formats/csv_links.c', 'formats/frr_isis.c', 'formats/frr_ospf.c', 'formats/link_list.c',
  'formats/link_list_write.c', 'formats/lsdb.c', 'formats/lsdb_build.c', 'formats/outline.c',
  'formats/outline_words.c', 'formats/quantity.c', 'formats/read.c', 'formats/repetita.c',
  'formats/rfc8345.c', 'formats/rocketfuel.c', 'formats/sheet.c', 'formats/sketch.c',
  'formats/sketch_names.c', 'formats/sndlib.c', 'formats/write.c', 'formats/yang_read.c',
  'formats/yang_write.c',
  'config/compile.c', 'config/config.c', 'config/match.c', 'config/quick_read.c', 'config/read.c',
  'config/read_selected.c', 'config/write.c',
  'plan/arborescence_routing.c', 'plan/arborescences.c', 'plan/backup_hypercube.c',
  'plan/backup_paths.c', 'plan/backup_program.c', 'plan/backup_search.c', 'plan/backup_set.c',
  'plan/coverage.c', 'plan/detour.c', 'plan/export.c', 'plan/failure_states.c',
  'plan/folder_read.c', 'plan/folder_write.c', 'plan/lfa.c', 'plan/overlay_routing.c', 'plan/plan.c',
  'plan/export_overlay.c', 'plan/export_policies.c',
  'plan/post_convergence.c', 'plan/protection_balance.c', 'plan/protection_routing.c',
  'plan/protection_tree.c', 'plan/standbys.c', 'plan/reweighted.c', 'plan/routing.c', 'plan/stack_limit.c', 'plan/summary.c',
  'plan/ti_lfa.c', 'plan/ti_mfa.c',
  'verify/checker.c', 'verify/datagram.c', 'verify/elements.c', 'verify/explorer.c', 'verify/loads.c', 'verify/measures.c',
  'verify/network.c', 'verify/protection.c', 'verify/tracer.c', 'verify/verify.c', 'verify/walk.c',
  'optimize/cost_moves.c', 'optimize/costs.c', 'optimize/lfa_loads.c', 'optimize/lfa_table.c',
  'optimize/cover.c', 'optimize/cover_heuristics.c', 'optimize/cover_search.c', 'optimize/gaps.c',
  'optimize/island.c', 'optimize/island_program.c', 'optimize/links.c', 'optimize/overlay.c',
  'optimize/island_tuning.c', 'optimize/overlay_search.c', 'optimize/overlay_sets.c',
  'traffic/bound.c', 'traffic/ecmp.c', 'traffic/engineer.c', 'traffic/exact.c', 'traffic/lane_paths.c',
  'traffic/chain.c', 'traffic/chain_ordered.c', 'traffic/chain_unordered.c', 'traffic/placement.c',
  'traffic/repartition.c', 'traffic/setting.c', 'traffic/single_pair.c', 'traffic/waypoints.c', 'traffic/weights.c',
  'report/layout.c', 'report/recording.c', 'report/weak_spots.c',
  'netconf/client.c', 'netconf/deploy.c', 'netconf/edit.c', 'netconf/filter.c', 'netconf/framing.c',
  'netconf/operations.c', 'netconf/protocol.c', 'netconf/session.c', 'netconf/state.c',
  'doctor/doctor.c',
  'lab/documents.c', 'lab/guardian.c', 'lab/host.c', 'lab/igp.c', 'lab/kernel_routes.c',
  'lab/lab.c', 'lab/readiness.c',
  'lab/record.c', 'lab/stream.c', 'lab/wiring.c',
  'measure/failover.c', 'measure/plot.c', 'measure/results.c', 'measure/testbed.c', 'measure/throughput.c',
  'daemon/damping.c', 'daemon/log.c',
)

daemon_sources = files(
  'daemon/backend.c', 'daemon/backend_xdp.c', 'daemon/daemon.c', 'daemon/datastores.c',
  'daemon/events.c', 'daemon/follower.c', 'daemon/forwarder.c', 'daemon/generation.c',
  'daemon/kernel_paths.c', 'daemon/links.c', 'daemon/main.c', 'daemon/monitor.c', 'daemon/reports.c',
  'daemon/requests.c', 'daemon/routes.c', 'daemon/sessions.c', 'daemon/status.c', 'daemon/transaction.c',
)

cli_sources = files(
  'cli/compare.c', 'cli/convert.c', 'cli/demo.c', 'cli/deploy.c', 'cli/doctor.c', 'cli/evaluate.c', 'cli/fib.c',
  'cli/generate.c', 'cli/optimize.c', 'cli/optimize_costs.c', 'cli/optimize_links.c',
  'cli/optimize_overlay.c', 'cli/optimize_traffic.c', 'cli/optimize_chain.c', 'cli/optimize_placement.c',
  'cli/lab.c', 'cli/main.c', 'cli/manual.c', 'cli/measure.c', 'cli/measure_failover.c', 'cli/measure_throughput.c',
  'cli/metrics.c', 'cli/output.c', 'cli/plan.c',
  'cli/report.c', 'cli/router.c', 'cli/show.c', 'cli/show_backups.c', 'cli/status.c', 'cli/trace.c', 'cli/verify.c',
)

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
