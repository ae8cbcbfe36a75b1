#include "tests/lab/isp/expiries.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/base/text.h"
#include "control/common/channel/channel.h"
#include "control/common/linux/netns.h"

/* How a twin's IP header shows its option, and where its TTL is. */
static const struct twin_format {
    uint16_t ethertype;
    uint8_t mark_at, mark, ttl_at;
} formats[] = {[SWERVE_IPV4] = {ETH_P_IP, 0, 0x46, 8}, [SWERVE_IPV6] = {ETH_P_IPV6, 6, 0, 7}};

/* A socket that gets each twin that reaches the router's kernel with a TTL of 1; or -1. */
static int open_tap(const char *netns, const struct twin_format *format, struct swerve_error *error)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PKTTYPE)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_HOST, 0, 5),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, format->mark_at),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, format->mark, 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, format->ttl_at),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 1, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, 1),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sock_fprog program = {ARRAY_SIZE(code), code};
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(format->ethertype)};
    int tap = netns_socket(netns, AF_PACKET, SOCK_DGRAM, error);

    if (tap < 0 || (setsockopt(tap, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0 &&
                    bind(tap, (struct sockaddr *)&address, sizeof address) == 0))
        return tap;
    swerve_fail_system(error, errno, "cannot watch the packets of %s", netns);
    close(tap);
    return -1;
}

/* Reading resets the count, which includes the packets that found the socket's buffer full. */
static bool read_tap(int tap, long long *total, struct swerve_error *error)
{
    struct tpacket_stats statistics;
    socklen_t size = sizeof statistics;

    if (getsockopt(tap, SOL_PACKET, PACKET_STATISTICS, &statistics, &size) != 0)
        return swerve_fail_system(error, errno, "cannot count expired packets");
    *total += statistics.tp_packets;
    return true;
}

/* The number that comes `skipped` numbers after a text; -1 if the text is not there. */
static long long number_after(const char *text, const char *mark, uint32_t skipped)
{
    char *next = text ? strstr(text, mark) : NULL;

    if (!next)
        return -1;
    next += strlen(mark);
    while (skipped--)
        strtoll(next, &next, 10);
    return strtoll(next, NULL, 10);
}

/* An expired packet is a header error (RFC 4293). The ICMP counters miss some, by rate limits. */
static bool read_kernel(const char *netns, long long *count, struct swerve_error *error)
{
    struct pool pool = {0};
    int home = netns_enter(netns, error);

    if (home < 0)
        return false;

    /* The line of values has Forwarding, DefaultTTL and InReceives first. */
    long long ipv4 =
        number_after(text_read_file(&pool, "/proc/thread-self/net/snmp", error), "\nIp:", 3);
    long long ipv6 = number_after(text_read_file(&pool, "/proc/thread-self/net/snmp6", error),
                                  "Ip6InHdrErrors", 0);

    netns_leave(home);
    pool_free(&pool);
    *count = ipv4 + ipv6;
    return (ipv4 >= 0 && ipv6 >= 0) ||
           swerve_fail_system(error, 0, "cannot read the IP counters of %s", netns);
}

static bool read_swerve(const char *socket, long long *count, struct swerve_error *error)
{
    json_t *status = channel_ask(socket, "status", error);
    const json_t *counters = json_object_get(status, "counters");

    *count = json_integer_at(counters, "answered_ttl") + json_integer_at(counters, "drop_ttl") +
             json_integer_at(counters, "drop_label_ttl");
    json_decref(status);
    return status != NULL;
}

static bool read_router(struct expiry_meter *meter, uint32_t index, long long *all,
                        long long *of_twins, struct swerve_error *error)
{
    const struct lab_router *router = &meter->isp->lab->routers[index];
    struct router_meter *last = &meter->routers[index];
    long long in_kernel, in_swerve = last->in_swerve;

    if (!read_kernel(router->netns, &in_kernel, error) ||
        !read_tap(last->taps[SWERVE_IPV4], of_twins, error) ||
        !read_tap(last->taps[SWERVE_IPV6], of_twins, error))
        return false;
    if (meter->isp->daemons[index] == DAEMON_RUNNING &&
        !read_swerve(router->socket, &in_swerve, error))
        return false;
    *all += in_kernel - last->in_kernel;
    /* A new daemon may have begun again at 0. */
    *all += in_swerve >= last->in_swerve ? in_swerve - last->in_swerve : in_swerve;
    last->in_kernel = in_kernel;
    last->in_swerve = in_swerve;
    return true;
}

bool expiry_meter_read(struct expiry_meter *meter, struct expiries *expiries,
                       struct swerve_error *error)
{
    long long all = 0, of_twins = 0;

    for (uint32_t router = 0; router < ISP_ROUTERS; router++)
        if (!read_router(meter, router, &all, &of_twins, error))
            return false;
    expiries->of_twins = (uint32_t)of_twins;
    expiries->others = all > of_twins ? (uint32_t)(all - of_twins) : 0;
    return true;
}

bool expiry_meter_open(struct expiry_meter *meter, const struct isp *isp,
                       struct swerve_error *error)
{
    struct expiries while_starting;
    bool ok = true;

    *meter = (struct expiry_meter){.isp = isp};
    for (uint32_t router = 0; router < ISP_ROUTERS; router++) {
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
            int tap = ok ? open_tap(isp->lab->routers[router].netns, &formats[family], error) : -1;

            meter->routers[router].taps[family] = tap;
            ok = tap >= 0;
        }
    }
    return ok && expiry_meter_read(meter, &while_starting, error);
}

void expiry_meter_close(struct expiry_meter *meter)
{
    for (uint32_t router = 0; meter->isp && router < ISP_ROUTERS; router++)
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            if (meter->routers[router].taps[family] >= 0)
                close(meter->routers[router].taps[family]);
    meter->isp = NULL;
}
