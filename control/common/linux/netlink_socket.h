/* Requests, dumps and attributes: what netlink.c and netlink_routes.c share. */
#ifndef LINUX_NETLINK_SOCKET_H
#define LINUX_NETLINK_SOCKET_H

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "control/common/linux/netlink.h"

struct netlink {
    struct mnl_socket *requests, *changes;
    uint32_t sequence;
    /* A change interrupted a dump, which may lack an entry; the caller clears this. */
    bool interrupted;
    _Alignas(struct nlmsghdr) char buffer[32768];
};

/* `groups` are RTNLGRP_ numbers, and end with 0. */
struct netlink *netlink_subscribe(const uint32_t *groups, int buffer_bytes,
                                  struct swerve_error *error);

/*
 * Starts a request in the buffer. Returns its zeroed family header, which follows the netlink one.
 */
void *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags, size_t header_size);

/* AF_INET or AF_INET6. */
uint8_t netlink_family(const struct swerve_prefix *address);

/* These add an attribute to the request. */
void netlink_put_address(struct netlink *netlink, uint16_t type,
                         const struct swerve_prefix *address);
void netlink_put_mac(struct netlink *netlink, uint16_t type, uint64_t mac);

/* Sends the request, and passes each answer to `take`, which may be NULL. A failure sets errno. */
bool netlink_send(struct netlink *netlink, mnl_cb_t take, void *context);

/* Passes up to `most` waiting messages to `take`. Sets *lost if the kernel has dropped any. */
bool netlink_drain(struct netlink *netlink, uint32_t most, mnl_cb_t take, void *context, bool *lost,
                   struct swerve_error *error);

/* A run of attributes. */
struct attributes {
    const char *start, *end;
};

struct attributes attributes_of(const struct nlmsghdr *message, size_t header_size);
/* Empty for NULL. */
struct attributes attributes_within(const struct nlattr *attribute);

/* These give NULL, 0 or false for one that is absent or of another size. */
const struct nlattr *attribute_find(struct attributes attributes, uint16_t type);
uint32_t attribute_number(struct attributes attributes, uint16_t type);
bool attribute_address(struct attributes attributes, uint16_t type, uint32_t family,
                       struct swerve_prefix *address);

#endif
