control_sources += files(
  'dpdk_arguments.c',
  'interface.c',
  'netfilter.c',
  'netfilter_legacy.c',
  'netlink.c',
  'netlink_routes.c',
  'netlink_socket.c',
  'netns.c',
  'process.c',
  'traffic_control.c',
)

# It replaces a function of the C library, so no other program gets it.
daemon_sources += files('packet_fanout.c')
