install_headers('swerve.h', subdir: 'swerve')

# The headers that expose the tables' layout are installed in the folders that they have in the source.
# Each can also be included by its bare name, as <swerve/builder.h>.
inline_headers = {
  'base': ['bits.h', 'error.h', 'error_code.h', 'pages.h'],
  'fib': ['block.h', 'block_store.h', 'fib.h', 'fib_batch.h', 'fib_writer.h', 'heap.h', 'prefix.h', 'route.h'],
  'fib/succinct': ['elias_fano.h', 'r3d3.h', 'xbw.h'],
  'tables': ['builder.h', 'encapsulation.h', 'released_names.h', 'tables.h', 'tunnel_addresses.h'],
  'forward': [
    'access.h', 'apart.h', 'apply.h', 'choose.h', 'choose_repair.h', 'classify.h', 'echo.h', 'egress.h',
    'flow_hash.h', 'forward.h', 'header.h', 'icmp.h', 'ip_checks.h', 'loop_guard.h', 'memory_access.h', 'mtu.h',
    'own_addresses.h', 'packet.h', 'punt.h', 'repair.h', 'router.h', 'ttl.h', 'tunnel.h', 'tunnel_checks.h',
    'verdict.h', 'vlan.h',
  ],
}

foreach folder, names : inline_headers
  foreach name : names
    install_headers('../..' / folder / name, subdir: 'swerve' / folder)
    configure_file(input: 'flat.h.in', output: name, configuration: {'target': folder / name},
      install_dir: get_option('includedir') / 'swerve')
  endforeach
endforeach

# Each encapsulation is a folder of headers, and needs no entry here.
install_subdir('../../encapsulations', install_dir: get_option('includedir') / 'swerve')

if dpdk.found()
  install_headers('dpdk.h', subdir: 'swerve')
  install_headers('../../dpdk/burst.h', '../../dpdk/node.h', subdir: 'swerve/dpdk')
endif
