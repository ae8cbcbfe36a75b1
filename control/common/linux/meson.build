common_sources += files(
  'background.c',
  'dpdk_arguments.c',
  'interface.c',
  'netfilter.c',
  'netfilter_legacy.c',
  'netlink.c',
  'netlink_routes.c',
  'netlink_socket.c',
  'netns.c',
  'packet_fanout.c',
  'process.c',
  'traffic_control.c',
)
