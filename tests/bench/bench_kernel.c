/* What the kernel back end costs while nothing has failed, and its outage when something does. */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/udp.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "control/planner/schemes/ti_lfa/ti_lfa.h"
#include "control/testbed/lab/host.h"
#include "tests/bench/race.h"

#define TRIANGLE "S D 1\nS A 1\nA D 1\n"
#define IDLE_TIME (20 * SECOND)

enum {
    S,
    D,
    A,
    BURST = 64,
    BURSTS = 2000,
    DISCARD_PORT = 9,
    SIDES = 3, /* with Swerve, Linux alone, and Linux with a rule */
    IDLE_PORTS = 48,
    ECHO_INTERVAL_US = 50000 /* the default */
};

/* Of its routers, only S may run Swerve. */
static struct lab *start_lab(const char *links, bool with_swerve, uint32_t echo_interval_us)
{
    static uint32_t count;
    struct topology *topology =
        topology_parse("bench.links", pool_string(&bench_pool, links), NULL, &bench_error);
    struct plan_options options = {
        .scheme = &scheme_ti_lfa, .bfd = {0, NONE, NONE}, .echo = {echo_interval_us, NONE}};
    struct lab_options wishes = {.name = pool_printf(&bench_pool, "bench-%d-%u", getpid(), count++),
                                 .dataplane = DATAPLANE_KERNEL,
                                 .daemon = SWERVED_PROGRAM,
                                 .hold_time_ms = NONE};
    struct plan_summary summary;

    bench_require(topology);
    for (uint32_t router = with_swerve; router < topology->routers.count; router++)
        VECTOR_PUSH(&bench_pool, wishes.skipped, router);

    struct plan_folder *plan = plan_folder_make(topology, &options, &summary, &bench_error);
    struct lab *lab = plan ? lab_up(plan, &wishes, &bench_error) : NULL;

    bench_require(lab);
    return lab;
}

/* It sends one frame over and over from S's host. A veth does S's work within the system call. */
struct sender {
    int socket;
    uint8_t frame[128];
    size_t size;
};

/* Takes the frame of a real datagram to D's host, as it leaves S's host. */
static void open_sender(struct sender *sender, const struct lab *lab, enum swerve_family family)
{
    const char *netns = lab->routers[S].host_netns;
    const uint8_t payload[18] = {0};
    struct host_address target = host_address(lab, D, family, DISCARD_PORT);
    int udp = host_socket(lab, S, family, SOCK_DGRAM, 0, &bench_error);
    struct sockaddr_ll port = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL)};
    struct ifreq request = {.ifr_name = "eth0"};

    sender->socket = netns_socket(netns, AF_PACKET, SOCK_RAW, &bench_error);
    sender->size = (family == SWERVE_IPV4 ? 42 : 62) + sizeof payload;
    bench_require(udp >= 0 && sender->socket >= 0 && ioctl(udp, SIOCGIFINDEX, &request) == 0);
    /* The captured frame would have an unfinished checksum, which a firewall takes for a bad one.
     */
    setsockopt(udp, SOL_SOCKET, SO_NO_CHECK, &(int){1}, sizeof(int));
    setsockopt(udp, IPPROTO_UDP, UDP_NO_CHECK6_TX, &(int){1}, sizeof(int));
    port.sll_ifindex = request.ifr_ifindex;
    bench_require(bind(sender->socket, (const struct sockaddr *)&port, sizeof port) == 0);
    do
        sendto(udp, payload, sizeof payload, 0, host_sockaddr(&target), target.size);
    while (recv(sender->socket, sender->frame, sizeof sender->frame, 0) != (ssize_t)sender->size);
    close(udp);
    close(sender->socket);

    sender->socket = netns_socket(netns, AF_PACKET, SOCK_RAW, &bench_error);
    port.sll_protocol = 0;
    bench_require(bind(sender->socket, (const struct sockaddr *)&port, sizeof port) == 0);
    setsockopt(sender->socket, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){1}, sizeof(int));
}

static double send_bursts(void *context)
{
    struct sender *sender = context;
    struct iovec frame = {sender->frame, sender->size};
    struct mmsghdr messages[BURST];

    for (uint32_t i = 0; i < BURST; i++)
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &frame, .msg_iovlen = 1}};
    for (uint32_t i = 0; i < BURSTS; i++)
        bench_require(sendmmsg(sender->socket, messages, BURST, 0) == BURST);
    return 0;
}

/* D counts the frames and drops them as they come in, so that S's work is most of the whole. */
static void make_sink(const struct lab *lab)
{
    bench_require(lab_run_nft(lab, D,
                              "table netdev sink { chain in { type filter hook ingress device eth1 "
                              "priority 0; udp dport 9 counter drop; }; }",
                              &bench_error));
}

static void check_sink(const struct lab *lab, long long sent)
{
    struct bench_cost cost = {0};
    const char *rules =
        bench_run(&cost, (const char *[]){"ip", "netns", "exec", lab->routers[D].netns, "nft",
                                          "list", "table", "netdev", "sink", NULL});
    long long arrived = strtoll(strstr(rules, "packets ") + strlen("packets "), NULL, 10);

    bench_require(arrived >= sent ||
                  swerve_fail_check(&bench_error, "%lld of %lld frames arrived", arrived, sent));
}

static void race_family(struct lab *const *labs, enum swerve_family family, const char *what)
{
    struct sender senders[SIDES];
    struct contestant contestants[] = {
        {"Linux with Swerve", send_bursts, &senders[0], {0}},
        {"Linux alone", send_bursts, &senders[1], {0}},
        {"Linux with one policy rule", send_bursts, &senders[2], {0}}};

    for (uint32_t side = 0; side < SIDES; side++)
        open_sender(&senders[side], labs[side], family);
    race_run(pool_printf(&bench_pool, "Small %s frames through one router%s",
                         family == SWERVE_IPV4 ? "IPv4" : "IPv6", what),
             contestants, SIDES, BURST * BURSTS);
    report_at_least("With Swerve / alone", race_ratio(&contestants[0], &contestants[1], 1), 0.97);
    report_figure("With Swerve / with a rule", race_ratio(&contestants[0], &contestants[2], 1));
    for (uint32_t side = 0; side < SIDES; side++)
        close(senders[side].socket);
}

static void compare_forwarding(void)
{
    struct lab *labs[] = {start_lab(TRIANGLE, true, ECHO_INTERVAL_US),
                          start_lab(TRIANGLE, false, 0), start_lab(TRIANGLE, false, 0)};
    cpu_set_t all;

    /* Any rule at all takes Linux off its fastest way of looking up a route. */
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        bench_run(&(struct bench_cost){0},
                  (const char *[]){"ip", "-n", labs[2]->routers[S].netns, family ? "-6" : "-4",
                                   "rule", "add", "fwmark", "7", "lookup", "7", NULL});
    sched_getaffinity(0, sizeof all, &all);
    bench_pin();
    for (uint32_t side = 0; side < SIDES; side++)
        make_sink(labs[side]);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        race_family(labs, family, "");
    for (uint32_t side = 0; side < SIDES; side++)
        bench_require(lab_add_firewall(labs[side], S, &bench_error));
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        race_family(labs, family, " with a stateful firewall");
    for (uint32_t side = SIDES; side--;) {
        check_sink(labs[side], 2LL * SWERVE_FAMILIES * RACE_ROUNDS * BURST * BURSTS);
        bench_require(lab_close(labs[side], &bench_error));
    }
    sched_setaffinity(0, sizeof all, &all);
}

static uint64_t processor_time(int process)
{
    struct timespec time = {0};
    clockid_t clock;

    bench_require(clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &time) == 0);
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

/* S has a link to each of many routers, and they are joined in pairs, so every link has a repair.
 */
static double idle_percent(uint32_t echo_interval_us)
{
    const char *links = "";

    for (uint32_t i = 0; i < IDLE_PORTS; i += 2)
        links =
            pool_printf(&bench_pool, "%1$sS n%2$u 1\nS n%3$u 1\nn%2$u n%3$u 1\n", links, i, i + 1);

    struct lab *lab = start_lab(links, true, echo_interval_us);
    int daemon = process_find(lab->routers[S].record);

    clock_sleep(5 * SECOND);

    uint64_t before = processor_time(daemon);

    clock_sleep(IDLE_TIME);

    double percent = 100.0 * (double)(processor_time(daemon) - before) / (double)IDLE_TIME;

    bench_require(lab_close(lab, &bench_error));
    return percent;
}

static void time_idle_daemon(void)
{
    printf("The idle daemon with %d core ports, in percent of a processor\n", IDLE_PORTS);
    report_at_most("Without BFD", idle_percent(0), 0.5);
    report_figure("With BFD echo every 50 ms", idle_percent(ECHO_INTERVAL_US));
}

static double median_of(const json_t *result, size_t index)
{
    return json_real_at(json_array_get(json_object_get(result, "cases"), index), "median_ms");
}

static void compare_outages(void)
{
    struct bench_cost cost = {0};
    json_t *kernels =
        BENCH_JSON(&cost, "measure", "failover", "--subjects", "kernel,shadow", "--failures",
                   "carrier", "--routes", "1000,1000000", "--cuts", "7", "--baseline-cuts", "7");

    bench_print_outages(kernels);
    report_figure("A million routes / a thousand", median_of(kernels, 1) / median_of(kernels, 0));

    json_t *daemons =
        BENCH_JSON(&cost, "measure", "failover", "--subjects", "frr-tuned", "--failures", "carrier",
                   "--routes", "1000,100000", "--baseline-cuts", "3");

    bench_print_outages(daemons);
    json_decref(kernels);
    json_decref(daemons);
}

/* An argument picks one part. */
int main(int count, char **words)
{
    const struct {
        const char *name;
        void (*run)(void);
    } parts[] = {{"forwarding", compare_forwarding},
                 {"idle", time_idle_daemon},
                 {"outage", compare_outages}};

    bench_need_root();
    for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
        if (count < 2 || strcmp(words[1], parts[i].name) == 0)
            parts[i].run();
    return 0;
}
