#include "control/router/slow_path/slow_path.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/random.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/pool.h"
#include "control/router/slow_path/oversized.h"
#include "dataplane/forward/icmp.h"
#include "dataplane/forward/memory_access.h"
#include "dataplane/forward/punt.h"

/* The thread takes at most 50,000 packets a second. The rest wait in its socket, or are dropped. */
#define PACKET_COST (20 * MICROSECOND)

enum {
    BATCH = 64,
    BUFFER_BYTES = 1 << 21,
    PUNT_MOST_BYTES = SWERVE_PUNT_BYTES + SWERVE_ETHERNET_BYTES + SWERVE_MAX_HEADER_BYTES +
                      SWERVE_IPV6_BYTES + UINT16_MAX
};

struct slow_path {
    pthread_t thread;
    bool is_running;
    uint64_t secret;
    int packets, stop, errors[SWERVE_FAMILIES];
    struct {
        uint32_t ifindex, vrf;
    } ports[SWERVE_MAX_PORTS]; /* the main thread publishes these */

    /* Only the thread uses the rest. */
    struct swerve_counters counters; /* for the rate limit of ICMP errors */
    uint8_t punt[PUNT_MOST_BYTES], fragment[PUNT_MOST_BYTES];
};

static void send_fragments(struct slow_path *slow_path, const struct oversized *oversized)
{
    struct sockaddr_ll to = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(swerve_load_be16(oversized->frame + SWERVE_ETHERNET_TYPE)),
        .sll_ifindex = (int)swerve_read_shared(slow_path->ports[oversized->port].ifindex)};
    uint32_t offset = 0, size;

    while ((size = oversized_next_fragment(oversized, &offset, slow_path->fragment)))
        if (sendto(slow_path->packets, slow_path->fragment, size, 0, (const struct sockaddr *)&to,
                   sizeof to) < 0)
            return;
}

/* The error passes the kernel's output path, where connection tracking undoes any NAT. */
static void send_error(struct slow_path *slow_path, const struct oversized *oversized)
{
    int descriptor = slow_path->errors[oversized->family];
    uint32_t vrf = swerve_read_shared(slow_path->ports[oversized->port].vrf);
    uint8_t message[OVERSIZED_ERROR_BYTES];
    struct swerve_prefix to;
    uint32_t size = oversized_write_error(oversized, message, &to);

    if (!size || !swerve_icmp_within_rate(&slow_path->counters))
        return;
    if (setsockopt(descriptor, SOL_SOCKET, SO_BINDTOIFINDEX, &vrf, sizeof vrf) != 0)
        return;

    struct sockaddr_in ipv4 = {.sin_family = AF_INET};
    struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6};

    memcpy(&ipv4.sin_addr, to.bytes, sizeof ipv4.sin_addr);
    memcpy(&ipv6.sin6_addr, to.bytes, sizeof ipv6.sin6_addr);
    if (to.family == SWERVE_IPV4)
        sendto(descriptor, message, size, 0, (const struct sockaddr *)&ipv4, sizeof ipv4);
    else
        sendto(descriptor, message, size, 0, (const struct sockaddr *)&ipv6, sizeof ipv6);
}

static bool lacks_checksum(const struct msghdr *message)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(message);
    struct tpacket_auxdata facts = {0};

    if (control && control->cmsg_type == PACKET_AUXDATA)
        memcpy(&facts, CMSG_DATA(control), sizeof facts);
    return facts.tp_status & TP_STATUS_CSUMNOTREADY;
}

/* Returns false if no packet was waiting. */
static bool serve_one(struct slow_path *slow_path)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
    struct iovec buffer = {slow_path->punt, sizeof slow_path->punt};
    struct msghdr message = {.msg_iov = &buffer,
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    ssize_t size = recvmsg(slow_path->packets, &message, 0);
    struct oversized oversized;

    if (size < 0)
        return false;
    if (!oversized_read(slow_path->punt, (size_t)size, slow_path->secret, &oversized))
        return true;
    if (!oversized_may_fragment(&oversized)) {
        send_error(slow_path, &oversized);
        return true;
    }
    if (lacks_checksum(&message))
        oversized_finish_checksum(&oversized);
    send_fragments(slow_path, &oversized);
    return true;
}

static void *serve(void *argument)
{
    struct slow_path *slow_path = argument;
    struct pollfd waits[] = {{.fd = slow_path->stop, .events = POLLIN},
                             {.fd = slow_path->packets, .events = POLLIN}};

    while (poll(waits, ARRAY_SIZE(waits), -1) < 0 || !waits[0].revents) {
        uint64_t start = clock_now();
        uint32_t served = 0;

        while (served < BATCH && serve_one(slow_path))
            served++;
        clock_sleep_until(start + served * PACKET_COST);
    }
    return NULL;
}

static bool attach_filter(int descriptor, struct sock_filter *code, uint16_t count)
{
    struct sock_fprog program = {count, code};

    return setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0;
}

/* The filter keeps other hosts' frames of the same ethertype from taking up the thread's time. */
static bool open_packets(struct slow_path *slow_path)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SWERVE_ETHERNET_SOURCE + 2),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)slow_path->secret, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, PUNT_MOST_BYTES),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sockaddr_ll all = {.sll_family = AF_PACKET,
                              .sll_protocol = htons(SWERVE_ETHERTYPE_PUNT)};
    int descriptor = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    slow_path->packets = descriptor;
    if (descriptor < 0)
        return false;
    setsockopt(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, &(int){BUFFER_BYTES}, sizeof(int));
    setsockopt(descriptor, SOL_SOCKET, SO_SNDBUFFORCE, &(int){BUFFER_BYTES}, sizeof(int));
    setsockopt(descriptor, SOL_PACKET, PACKET_AUXDATA, &(int){1}, sizeof(int));
    return attach_filter(descriptor, code, ARRAY_SIZE(code)) &&
           bind(descriptor, (const struct sockaddr *)&all, sizeof all) == 0;
}

/* These sockets only send. A kernel may lack IPv6, and then has no IPv6 packet to report either. */
static bool open_errors(struct slow_path *slow_path, enum swerve_family family)
{
    const int type = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC;
    struct sock_filter nothing = BPF_STMT(BPF_RET | BPF_K, 0);

    slow_path->errors[family] = family == SWERVE_IPV4 ? socket(AF_INET, type, IPPROTO_ICMP)
                                                      : socket(AF_INET6, type, IPPROTO_ICMPV6);
    if (slow_path->errors[family] < 0)
        return errno == EAFNOSUPPORT;
    return attach_filter(slow_path->errors[family], &nothing, 1);
}

/* Returns 0, or the errno of what failed. */
static int open_and_run(struct slow_path *slow_path)
{
    const uint64_t multicast = 1ULL << 40, locally_administered = 2ULL << 40;
    uint64_t random;

    if (getrandom(&random, sizeof random, 0) < 0)
        return errno;
    slow_path->secret = (random >> 16 & ~multicast) | locally_administered;
    slow_path->stop = eventfd(0, EFD_CLOEXEC);
    if (slow_path->stop < 0 || !open_packets(slow_path))
        return errno;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (!open_errors(slow_path, family))
            return errno;
    return pthread_create(&slow_path->thread, NULL, serve, slow_path);
}

struct slow_path *slow_path_start(struct swerve_error *error)
{
    struct slow_path *slow_path = memory_checked(calloc(1, sizeof *slow_path));

    slow_path->packets = slow_path->stop = -1;
    slow_path->errors[SWERVE_IPV4] = slow_path->errors[SWERVE_IPV6] = -1;

    int problem = open_and_run(slow_path);

    slow_path->is_running = !problem;
    if (slow_path->is_running)
        return slow_path;
    swerve_fail_system(error, problem,
                       "cannot fragment packets that are too big for a repair, which takes "
                       "CAP_NET_RAW");
    slow_path_stop(slow_path);
    return NULL;
}

void slow_path_stop(struct slow_path *slow_path)
{
    if (!slow_path)
        return;

    int descriptors[] = {slow_path->packets, slow_path->stop, slow_path->errors[SWERVE_IPV4],
                         slow_path->errors[SWERVE_IPV6]};

    if (slow_path->is_running) {
        eventfd_write(slow_path->stop, 1);
        pthread_join(slow_path->thread, NULL);
    }
    for (size_t i = 0; i < ARRAY_SIZE(descriptors); i++)
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    free(slow_path);
}

uint64_t slow_path_secret(const struct slow_path *slow_path)
{
    return slow_path->secret;
}

void slow_path_set_port(struct slow_path *slow_path, uint32_t port, uint32_t ifindex, uint32_t vrf)
{
    swerve_publish(slow_path->ports[port].ifindex, ifindex);
    swerve_publish(slow_path->ports[port].vrf, vrf);
}
