control_sources += files(
  'dpdk_arguments.c',
  'interface.c',
  'netlink.c',
  'netlink_routes.c',
  'netlink_socket.c',
  'netns.c',
  'process.c',
)
