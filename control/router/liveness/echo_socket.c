#include "control/router/liveness/echo_socket.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/pool.h"
#include "control/common/packets/datagram.h"
#include "dataplane/encapsulations/ip/encode.h"
#include "dataplane/encapsulations/ip/write.h"
#include "dataplane/forward/echo.h"

enum {
    CONTROL_CLASS = 6, /* network control, as the IP precedence and as the labels' class */
    BUFFER_BYTES = 1 << 20,
    UNPADDED_BYTES = SWERVE_IPV6_BYTES + DATAGRAM_UDP_BYTES + ECHO_PAYLOAD_BYTES
};

static const struct layout {
    uint16_t ethertype;
    uint32_t version, header, protocol, ttl, source, destination;
} layouts[SWERVE_FAMILIES] = {
    {SWERVE_ETHERTYPE_IPV4, 4, SWERVE_IPV4_BYTES, SWERVE_IPV4_PROTOCOL, SWERVE_IPV4_TTL,
     SWERVE_IPV4_SOURCE, SWERVE_IPV4_DESTINATION},
    {SWERVE_ETHERTYPE_IPV6, 6, SWERVE_IPV6_BYTES, SWERVE_IPV6_PROTOCOL, SWERVE_IPV6_TTL,
     SWERVE_IPV6_SOURCE, SWERVE_IPV6_DESTINATION},
};

/*
 * The filter passes a UDP datagram to the echo port if it is long enough, and if its source and
 * destination end in the same four bytes. That leaves out the echoes of FRR's bfdd.
 */
static bool attach_filter(int descriptor, const struct layout *layout)
{
    uint32_t last_word = layout->destination - layout->source - 4;
    uint32_t size = layout->header + DATAGRAM_UDP_BYTES + ECHO_PAYLOAD_BYTES;
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 0),
        BPF_STMT(BPF_ALU | BPF_RSH | BPF_K, 4),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, layout->version, 0, 11),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, layout->protocol),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SWERVE_PROTOCOL_UDP, 0, 9),
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, layout->header + 2),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SWERVE_ECHO_PORT, 0, 7),
        BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
        BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, size, 0, 5),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, layout->source + last_word),
        BPF_STMT(BPF_MISC | BPF_TAX, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, layout->destination + last_word),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_X, 0, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, size),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sock_fprog program = {ARRAY_SIZE(code), code};

    return setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0;
}

static bool listen_for(int descriptor, uint16_t protocol)
{
    struct sockaddr_ll all = {.sll_family = AF_PACKET, .sll_protocol = htons(protocol)};

    return bind(descriptor, (const struct sockaddr *)&all, sizeof all) == 0;
}

/* The socket is bound after its filter is attached, so that nothing arrives unfiltered. */
static bool open_family(int *descriptor, const struct layout *layout)
{
    int priority = CONTROL_CLASS, bytes = BUFFER_BYTES;

    *descriptor = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*descriptor < 0)
        return false;
    setsockopt(*descriptor, SOL_SOCKET, SO_PRIORITY, &priority, sizeof priority);
    setsockopt(*descriptor, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof bytes);
    /*
     * A large send buffer, so that frames queued on one stalled port do not block the other ports.
     */
    setsockopt(*descriptor, SOL_SOCKET, SO_SNDBUFFORCE, &(int){16 * BUFFER_BYTES}, sizeof bytes);
    return attach_filter(*descriptor, layout) && listen_for(*descriptor, layout->ethertype);
}

bool echo_socket_open(struct echo_socket *socket, struct swerve_error *error)
{
    *socket = (struct echo_socket){.is_open = true, .descriptors = {-1, -1}};
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        if (open_family(&socket->descriptors[family], &layouts[family]))
            continue;
        swerve_fail_system(error, errno,
                           "cannot open a packet socket for echoes and probes, which takes "
                           "CAP_NET_RAW");
        echo_socket_close(socket);
        return false;
    }
    return true;
}

void echo_socket_expect(struct echo_socket *socket, uint16_t protocol)
{
    if (!socket->is_open || socket->protocol == protocol)
        return;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (!listen_for(socket->descriptors[family],
                        protocol ? protocol : layouts[family].ethertype))
            return;
    socket->protocol = protocol;
}

void echo_socket_close(struct echo_socket *socket)
{
    for (uint32_t family = 0; socket->is_open && family < SWERVE_FAMILIES; family++)
        if (socket->descriptors[family] >= 0)
            close(socket->descriptors[family]);
    socket->is_open = false;
}

static void set_precedence(uint8_t *header, enum swerve_family family)
{
    if (family == SWERVE_IPV6) {
        header[0] |= CONTROL_CLASS << 1;
        return;
    }
    header[1] = CONTROL_CLASS << 5;
    swerve_ipv4_set_checksum(header, SWERVE_IPV4_BYTES);
}

/* Writes all but the padding, which is zeros. */
static void write_datagram(uint8_t *header, const struct echo_route *route,
                           const uint8_t payload[ECHO_PAYLOAD_BYTES], uint32_t padding)
{
    const struct layout *layout = &layouts[route->own_address->family];
    uint32_t least = layout->header + DATAGRAM_UDP_BYTES + ECHO_PAYLOAD_BYTES;
    uint32_t udp_bytes = DATAGRAM_UDP_BYTES + ECHO_PAYLOAD_BYTES + padding;
    struct datagram datagram = {
        .source = route->own_address,
        .destination = route->own_address,
        .source_port =
            (uint16_t)(SWERVE_ECHO_FIRST_SOURCE_PORT + route->flow % SWERVE_ECHO_SOURCE_PORTS),
        .destination_port = SWERVE_ECHO_PORT,
        .ttl = SWERVE_ECHO_TTL,
        .payload = ECHO_PAYLOAD_BYTES + padding,
    };

    memcpy(datagram_write(header, &datagram), payload, ECHO_PAYLOAD_BYTES);
    set_precedence(header, route->own_address->family);

    /* The two addresses lie just before the UDP header. A checksum of 0 would mean none. */
    uint32_t sum =
        swerve_checksum_fold(swerve_checksum_sum(header + layout->source, least - layout->source) +
                             SWERVE_PROTOCOL_UDP + udp_bytes);

    swerve_store_be16(header + layout->header + 6, sum == 0xffff ? sum : ~sum);
}

static void write_labels(uint8_t *at, const struct echo_route *route)
{
    for (uint32_t i = 0; i < route->label_count; i++, at += SWERVE_MPLS_BYTES)
        swerve_store_be32(at, route->labels[i] << SWERVE_MPLS_LABEL_SHIFT |
                                  CONTROL_CLASS << SWERVE_MPLS_CLASS_SHIFT | SWERVE_ECHO_TTL |
                                  (i + 1 == route->label_count ? SWERVE_MPLS_BOTTOM : 0));
}

/*
 * `length` is that of the whole packet. The return tunnels have this router as their source too,
 * since Linux refuses to forward an IPv4 packet that comes from one of its own addresses.
 */
static void write_tunnels(uint8_t *at, const struct echo_route *route, uint32_t length)
{
    enum swerve_family family = route->own_address->family;
    struct swerve_tunnel_payload payload = {.length = length,
                                            .protocol = swerve_tunnel_protocol(family),
                                            .ttl = SWERVE_ECHO_TTL,
                                            .tos = CONTROL_CLASS << 5,
                                            .flow_label =
                                                1 + route->flow % SWERVE_ECHO_SOURCE_PORTS};

    for (uint32_t i = 0; i < route->tunnel_count; i++, at += layouts[family].header) {
        payload.length -= swerve_encode_tunnel(at, route->own_address, &route->tunnel_ends[i]);
        if (family == SWERVE_IPV4)
            swerve_finish_ipv4_tunnel(at, payload);
        else
            swerve_finish_ipv6_tunnel(at, payload);
    }
}

void echo_socket_send(const struct echo_socket *socket, const struct echo_route *route,
                      const uint8_t payload[ECHO_PAYLOAD_BYTES])
{
    static uint8_t zeros[ECHO_MOST_BYTES];
    enum swerve_family family = route->own_address->family;
    uint8_t frame[ECHO_MAX_LABELS * SWERVE_MPLS_BYTES + ECHO_MAX_TUNNELS * SWERVE_IPV6_BYTES +
                  UNPADDED_BYTES];
    uint32_t headers =
        route->label_count * SWERVE_MPLS_BYTES + route->tunnel_count * layouts[family].header;
    uint32_t unpadded = headers + datagram_header_bytes(family) + ECHO_PAYLOAD_BYTES;
    uint32_t padding = route->size > unpadded ? route->size - unpadded : 0;
    struct iovec parts[] = {{frame, unpadded}, {zeros, padding}};
    struct sockaddr_ll to = {
        .sll_family = AF_PACKET,
        .sll_protocol =
            htons(route->label_count ? SWERVE_ETHERTYPE_MPLS : layouts[family].ethertype),
        .sll_ifindex = (int)route->ifindex,
        .sll_halen = 6,
    };

    if (!socket->is_open || !route->ifindex || !route->mac || !route->own_address->length)
        return;
    swerve_store_be64(to.sll_addr, route->mac << 16);
    write_labels(frame, route);
    write_tunnels(frame, route, unpadded + padding);
    write_datagram(frame + headers, route, payload, padding);
    sendmsg(socket->descriptors[family],
            &(struct msghdr){.msg_name = &to,
                             .msg_namelen = sizeof to,
                             .msg_iov = parts,
                             .msg_iovlen = ARRAY_SIZE(parts)},
            0);
}

bool echo_socket_receive(const struct echo_socket *socket, enum swerve_family family,
                         struct echo_arrival *arrival)
{
    const struct layout *layout = &layouts[family];
    uint8_t datagram[UNPADDED_BYTES];
    struct sockaddr_ll from = {0};
    socklen_t size = sizeof from;

    if (!socket->is_open || recvfrom(socket->descriptors[family], datagram, sizeof datagram, 0,
                                     (struct sockaddr *)&from, &size) < 0)
        return false;
    arrival->ifindex = (uint32_t)from.sll_ifindex;
    arrival->ttl = datagram[layout->ttl];
    memcpy(arrival->payload, datagram + layout->header + DATAGRAM_UDP_BYTES, ECHO_PAYLOAD_BYTES);
    return true;
}
