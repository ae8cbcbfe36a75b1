#include "control/common/linux/netlink_socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* `socket` is NULL if it could not be opened. */
static bool bind_socket(struct mnl_socket *socket)
{
    return socket && mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) == 0;
}

struct netlink *netlink_subscribe(const uint32_t *groups, int buffer_bytes,
                                  struct swerve_error *error)
{
    struct netlink *netlink = memory_checked(calloc(1, sizeof *netlink));

    netlink->requests = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
    netlink->changes = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);

    bool ok = bind_socket(netlink->requests) && bind_socket(netlink->changes);

    for (; ok && *groups; groups++)
        ok = mnl_socket_setsockopt(netlink->changes, NETLINK_ADD_MEMBERSHIP, (void *)groups,
                                   sizeof *groups) == 0;
    if (ok) {
        /* This may fail. With the default buffer, messages are merely lost sooner. */
        setsockopt(netlink_descriptor(netlink), SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes,
                   sizeof buffer_bytes);
        return netlink;
    }
    swerve_fail_system(error, errno, "cannot open rtnetlink");
    netlink_close(netlink);
    return NULL;
}

void netlink_close(struct netlink *netlink)
{
    if (netlink && netlink->requests)
        mnl_socket_close(netlink->requests);
    if (netlink && netlink->changes)
        mnl_socket_close(netlink->changes);
    free(netlink);
}

int netlink_descriptor(const struct netlink *netlink)
{
    return mnl_socket_get_fd(netlink->changes);
}

void *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags, size_t header_size)
{
    struct nlmsghdr *message = mnl_nlmsg_put_header(netlink->buffer);

    message->nlmsg_type = type;
    message->nlmsg_flags = NLM_F_REQUEST | flags;
    message->nlmsg_seq = ++netlink->sequence;
    return mnl_nlmsg_put_extra_header(message, header_size);
}

uint8_t netlink_family(const struct swerve_prefix *address)
{
    return address->family == SWERVE_IPV4 ? AF_INET : AF_INET6;
}

void netlink_put_address(struct netlink *netlink, uint16_t type,
                         const struct swerve_prefix *address)
{
    mnl_attr_put((struct nlmsghdr *)netlink->buffer, type,
                 swerve_address_bits(address->family) / 8U, address->bytes);
}

void netlink_put_mac(struct netlink *netlink, uint16_t type, uint64_t mac)
{
    uint8_t bytes[8];

    swerve_store_be64(bytes, mac << 16);
    mnl_attr_put((struct nlmsghdr *)netlink->buffer, type, 6, bytes);
}

bool netlink_send(struct netlink *netlink, mnl_cb_t take, void *context)
{
    const struct nlmsghdr *message = (struct nlmsghdr *)netlink->buffer;
    int status = mnl_socket_sendto(netlink->requests, message, message->nlmsg_len) < 0
                     ? MNL_CB_ERROR
                     : MNL_CB_OK;
    int failure = 0; /* the error in NLMSG_DONE, which libmnl ignores */

    while (status == MNL_CB_OK) {
        ssize_t size =
            mnl_socket_recvfrom(netlink->requests, netlink->buffer, sizeof netlink->buffer);
        int left = (int)size;

        /*
         * Hide the flag from libmnl, which would stop reading and leave the rest for the next
         * request.
         */
        for (struct nlmsghdr *part = (void *)netlink->buffer; mnl_nlmsg_ok(part, left);
             part = mnl_nlmsg_next(part, &left)) {
            netlink->interrupted |= (part->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
            part->nlmsg_flags &= (uint16_t)~NLM_F_DUMP_INTR;
            if (part->nlmsg_type == NLMSG_DONE && mnl_nlmsg_get_payload_len(part) >= sizeof failure)
                memcpy(&failure, mnl_nlmsg_get_payload(part), sizeof failure);
        }
        status = size < 0 ? MNL_CB_ERROR
                          : mnl_cb_run(netlink->buffer, (size_t)size, netlink->sequence, 0, take,
                                       context);
    }
    /* ENOENT means a dump of a table or family that does not exist, which is simply empty. */
    if (failure < 0 && failure != -ENOENT) {
        errno = -failure;
        return false;
    }
    return status == MNL_CB_STOP;
}

bool netlink_drain(struct netlink *netlink, uint32_t most, mnl_cb_t take, void *context, bool *lost,
                   struct swerve_error *error)
{
    while (most--) {
        ssize_t size =
            mnl_socket_recvfrom(netlink->changes, netlink->buffer, sizeof netlink->buffer);

        if (size > 0)
            mnl_cb_run(netlink->buffer, (size_t)size, 0, 0, take, context);
        else if (errno == ENOBUFS || errno == ENOSPC)
            *lost = true;
        else
            return errno == EAGAIN ||
                   swerve_fail_system(error, errno, "cannot read from rtnetlink");
    }
    return true;
}

struct attributes attributes_of(const struct nlmsghdr *message, size_t header_size)
{
    return (struct attributes){mnl_nlmsg_get_payload_offset(message, header_size),
                               mnl_nlmsg_get_payload_tail(message)};
}

struct attributes attributes_within(const struct nlattr *attribute)
{
    const char *start = attribute ? mnl_attr_get_payload(attribute) : NULL;

    return (struct attributes){start, start ? start + mnl_attr_get_payload_len(attribute) : NULL};
}

const struct nlattr *attribute_find(struct attributes attributes, uint16_t type)
{
    for (const struct nlattr *attribute = (const void *)attributes.start;
         attribute && mnl_attr_ok(attribute, (int)(attributes.end - (const char *)attribute));
         attribute = mnl_attr_next(attribute))
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    return NULL;
}

uint32_t attribute_number(struct attributes attributes, uint16_t type)
{
    const struct nlattr *attribute = attribute_find(attributes, type);

    switch (attribute ? mnl_attr_get_payload_len(attribute) : 0) {
    case sizeof(uint8_t):
        return mnl_attr_get_u8(attribute);
    case sizeof(uint16_t):
        return mnl_attr_get_u16(attribute);
    case sizeof(uint32_t):
        return mnl_attr_get_u32(attribute);
    default:
        return 0;
    }
}

bool attribute_address(struct attributes attributes, uint16_t type, uint32_t family,
                       struct swerve_prefix *address)
{
    const struct nlattr *attribute = attribute_find(attributes, type);

    *address = (struct swerve_prefix){.family = family == AF_INET ? SWERVE_IPV4 : SWERVE_IPV6};
    if ((family != AF_INET && family != AF_INET6) || !attribute ||
        mnl_attr_get_payload_len(attribute) != swerve_address_bits(address->family) / 8)
        return false;
    address->length = swerve_address_bits(address->family);
    memcpy(address->bytes, mnl_attr_get_payload(attribute), address->length / 8U);
    return true;
}
