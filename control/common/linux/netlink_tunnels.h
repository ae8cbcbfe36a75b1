/* Reads which IP-in-IP packets one of the kernel's tunnel devices takes. */
#ifndef LINUX_NETLINK_TUNNELS_H
#define LINUX_NETLINK_TUNNELS_H

#include "control/common/linux/netlink_socket.h"

/* `link` has the attributes of an RTM_NEWLINK. The result is all zero for any other device. */
struct netlink_tunnel netlink_read_tunnel(struct attributes link);

#endif
