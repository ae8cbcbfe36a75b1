harness = declare_dependency(
  compile_args: test_arguments,
  dependencies: control,
  link_with: static_library('harness',
    files('bench.c', 'race.c', 'workload.c'), data_sources,
    c_args: test_arguments,
    dependencies: control,
    build_by_default: false,
  ),
)

# The peers are built for this very processor. Each entry: further sources, and dependencies.
native = ['-O3', '-march=native']
xdp_peers = custom_target('xdp_peers.bpf.o',
  input: 'xdp_peers.bpf.c', output: 'xdp_peers.bpf.o', depfile: 'xdp_peers.bpf.d', command: compile_bpf)
benchmark_programs = {
  'plan': [[], []],
  'scale': [[], []],
  'failures': [[], []],
  'coverage': [[], []],
  'traffic': [[], []],
  'failover': [[], []],
  'baselines': [[], []],
  'kernel': [[], []],
  'updates': [[], []],
  'replace': ['forwarding.c', []],
  'xdp': [
    'forwarding.c',
    [ebpf, declare_dependency(compile_args: '-DXDP_PEERS="@0@"'.format(xdp_peers.full_path()))],
  ],
}

if dpdk.found()
  dpdk_peers = declare_dependency(
    sources: files('dpdk_peers.c'),
    dependencies: [dpdk, declare_dependency(compile_args: native)],
  )
  benchmark_programs += {
    'lookup': [[], dpdk_peers],
    'dpdk': [['forwarding.c', 'plain_forwarder.c'], [dpdk_peers, dpdk_rings]],
  }
endif

if add_languages('cpp', native: false, required: false)
  sdsl = meson.get_compiler('cpp').find_library('sdsl', required: false)
  if sdsl.found()
    sdsl_peer = static_library('sdsl-peer', 'sdsl_peer.cpp',
      cpp_args: native + ['-DNDEBUG'], include_directories: root, build_by_default: false)
    benchmark_programs += {'succinct': [[], declare_dependency(link_with: sdsl_peer, dependencies: sdsl)]}
  endif
endif

benchmarks = []
foreach name, entry : benchmark_programs
  benchmarks += executable('bench_' + name, 'bench_' + name + '.c', entry[0],
    dependencies: [harness, entry[1]], build_by_default: false)
endforeach
alias_target('benchmarks', benchmarks, xdp_peers)
