control_sources += files(
  'interface.c',
  'netlink.c',
  'netlink_routes.c',
  'netlink_socket.c',
  'netns.c',
  'process.c',
)
