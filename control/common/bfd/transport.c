#include "control/common/bfd/transport.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/ip.h>
#include <string.h>
#include <unistd.h>

enum {
    ONE_HOP_TTL = 255, /* RFC 5881 section 5 */
    FIRST_SOURCE_PORT = 49152,
    CONTROL_PRIORITY = 6
};

static const struct {
    int domain, level, want_info, info, want_ttl, ttl, set_ttl, set_class;
} options[SWERVE_FAMILIES] = {
    {AF_INET, IPPROTO_IP, IP_PKTINFO, IP_PKTINFO, IP_RECVTTL, IP_TTL, IP_TTL, IP_TOS},
    {AF_INET6, IPPROTO_IPV6, IPV6_RECVPKTINFO, IPV6_PKTINFO, IPV6_RECVHOPLIMIT, IPV6_HOPLIMIT,
     IPV6_UNICAST_HOPS, IPV6_TCLASS},
};

union endpoint {
    struct sockaddr any;
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
};

union interface_info {
    struct in_pktinfo ipv4;
    struct in6_pktinfo ipv6;
};

static union endpoint endpoint_of(const struct bfd_peer *peer, uint32_t port)
{
    union endpoint endpoint = {.ipv6 = {.sin6_family = AF_INET6,
                                        .sin6_port = htons((uint16_t)port),
                                        .sin6_scope_id = peer->ifindex}};

    if (peer->address.family == SWERVE_IPV6) {
        memcpy(&endpoint.ipv6.sin6_addr, peer->address.bytes, 16);
    } else {
        endpoint.ipv4.sin_family = AF_INET;
        memcpy(&endpoint.ipv4.sin_addr, peer->address.bytes, 4);
    }
    return endpoint;
}

static bool set(int descriptor, int level, int option, int value)
{
    return setsockopt(descriptor, level, option, &value, sizeof value) == 0;
}

/* Opens a socket, and binds it to the first free port of the range. */
static bool open_bound(int *descriptor, enum swerve_family family, uint32_t first_port,
                       uint32_t last_port)
{
    *descriptor = socket(options[family].domain, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*descriptor < 0 ||
        (family == SWERVE_IPV6 && !set(*descriptor, IPPROTO_IPV6, IPV6_V6ONLY, 1)))
        return false;
    for (uint32_t port = first_port; port <= last_port; port++) {
        union endpoint any =
            endpoint_of(&(struct bfd_peer){.address.family = (uint8_t)family}, port);

        if (bind(*descriptor, &any.any, sizeof any) == 0)
            return true;
    }
    return false;
}

static bool open_family(struct bfd_transport *transport, enum swerve_family family)
{
    int *receiver = &transport->receivers[family], *sender = &transport->senders[family],
        level = options[family].level;

    if (!open_bound(receiver, family, transport->port, transport->port))
        return false;
    if (!set(*receiver, level, options[family].want_info, 1))
        return false;
    if (!set(*receiver, level, options[family].want_ttl, 1))
        return false;
    if (!open_bound(sender, family, FIRST_SOURCE_PORT, UINT16_MAX))
        return false;
    if (!set(*sender, level, options[family].set_ttl, ONE_HOP_TTL))
        return false;
    if (!set(*sender, level, options[family].set_class, IPTOS_CLASS_CS6))
        return false;
    return set(*sender, SOL_SOCKET, SO_PRIORITY, CONTROL_PRIORITY);
}

bool bfd_transport_open(struct bfd_transport *transport, uint16_t port, struct swerve_error *error)
{
    *transport = (struct bfd_transport){port, {-1, -1}, {-1, -1}};
    if (open_family(transport, SWERVE_IPV4)) {
        bool has_ipv6 = open_family(transport, SWERVE_IPV6);

        /* A kernel may be built without IPv6. */
        if (has_ipv6 || errno == EAFNOSUPPORT)
            return true;
    }
    if (errno == EADDRINUSE)
        swerve_fail_system(
            error, 0,
            "another program has UDP port %u, as FRR's bfdd and BIRD do when they run BFD; give "
            "Swerve another at both ends of each link, with bfd/udp-port or swerve plan --bfd-port",
            port);
    else
        swerve_fail_system(error, errno, "cannot open the sockets for BFD on port %u", port);
    bfd_transport_close(transport);
    return false;
}

void bfd_transport_close(struct bfd_transport *transport)
{
    for (uint32_t family = 0; transport->port && family < SWERVE_FAMILIES; family++) {
        close(transport->receivers[family]);
        close(transport->senders[family]);
    }
    transport->port = 0;
}

void bfd_transport_send(const struct bfd_transport *transport, const struct bfd_peer *peer,
                        const struct bfd_packet *packet)
{
    enum swerve_family family = peer->address.family;
    size_t info_size =
        family == SWERVE_IPV4 ? sizeof(struct in_pktinfo) : sizeof(struct in6_pktinfo);
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(union interface_info))] = {0};
    uint8_t bytes[BFD_PACKET_BYTES];
    union endpoint to = endpoint_of(peer, transport->port);
    struct msghdr message = {
        &to, sizeof to, &(struct iovec){bytes, sizeof bytes}, 1, control, CMSG_SPACE(info_size), 0};
    struct cmsghdr *header = (struct cmsghdr *)control;
    union interface_info info = {0};

    if (family == SWERVE_IPV4)
        info.ipv4.ipi_ifindex = (int)peer->ifindex;
    else
        info.ipv6.ipi6_ifindex = peer->ifindex;
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(info_size),
                               .cmsg_level = options[family].level,
                               .cmsg_type = options[family].info};
    memcpy(CMSG_DATA(header), &info, info_size);
    bfd_packet_write(packet, bytes);
    sendmsg(transport->senders[family], &message, 0);
}

enum bfd_arrival bfd_transport_receive(const struct bfd_transport *transport,
                                       enum swerve_family family, struct bfd_peer *peer,
                                       struct bfd_packet *packet)
{
    _Alignas(struct cmsghdr) char
        control[CMSG_SPACE(sizeof(union interface_info)) + CMSG_SPACE(sizeof(int))];
    uint8_t bytes[UINT8_MAX];
    union endpoint from;
    struct msghdr message = {
        &from, sizeof from, &(struct iovec){bytes, sizeof bytes}, 1, control, sizeof control, 0};
    ssize_t size = transport->port ? recvmsg(transport->receivers[family], &message, 0) : -1;
    union interface_info info = {0};
    int ttl = 0;

    if (size < 0)
        return BFD_NOTHING;
    for (struct cmsghdr *header = CMSG_FIRSTHDR(&message); header;
         header = CMSG_NXTHDR(&message, header)) {
        if (header->cmsg_type == options[family].ttl)
            memcpy(&ttl, CMSG_DATA(header), sizeof ttl);
        else if (header->cmsg_type == options[family].info)
            memcpy(&info, CMSG_DATA(header), header->cmsg_len - CMSG_LEN(0));
    }
    *peer = (struct bfd_peer){family == SWERVE_IPV4 ? (uint32_t)info.ipv4.ipi_ifindex
                                                    : info.ipv6.ipi6_ifindex,
                              {.family = (uint8_t)family, .length = swerve_address_bits(family)}};
    memcpy(peer->address.bytes,
           family == SWERVE_IPV4 ? (void *)&from.ipv4.sin_addr : (void *)&from.ipv6.sin6_addr,
           peer->address.length / 8U);
    return ttl == ONE_HOP_TTL && bfd_packet_read(bytes, (size_t)size, packet) ? BFD_RECEIVED
                                                                              : BFD_DISCARDED;
}
