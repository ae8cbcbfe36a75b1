/*
 * Swerve's XDP program against one on bpf_fib_lookup, by test runs in a namespace of its own. No
 * frame is sent. Each figure includes the test run's own work and the driver that varies the
 * destination.
 */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/linux/netns.h"
#include "dataplane/forward/packet.h"
#include "ebpf/loader.h"
#include "tests/bench/forwarding.h"
#include "tests/bench/xdp_peers.h"

enum {
    FIRST_IFINDEX = 10,
    FEW_PREFIXES = 1000
};

static struct bpf_object *peers;
static uint8_t frame[BENCH_FRAME];

static void require_system(bool ok, const char *what)
{
    bench_require(ok || swerve_fail_system(&bench_error, errno, "cannot %s", what));
}

static int map_named(const char *name)
{
    return bpf_object__find_map_fd_by_name(peers, name);
}

static int program_named(const char *name)
{
    return bpf_program__fd(bpf_object__find_program_by_name(peers, name));
}

static void load_kernel_table(const struct workload *workload)
{
    char *commands;
    size_t size;
    FILE *script = memory_checked(open_memstream(&commands, &size)),
         *forwarding = fopen("/proc/sys/net/ipv4/ip_forward", "we");

    require_system(forwarding && fputs("1", forwarding) >= 0 && fclose(forwarding) == 0,
                   "turn forwarding on");
    fputs("link set lo up\n", script);
    for (uint32_t port = 0; port < BENCH_PORTS; port++)
        fprintf(script,
                "link add port%u index %u type veth peer name far%u\nlink set port%u up\nlink set "
                "far%u up\n",
                port, FIRST_IFINDEX + port, port, port, port);
    for (uint32_t hop = 1; hop <= BENCH_NEXT_HOPS; hop++)
        fprintf(script, "neighbour add 192.0.2.%u lladdr 02:00:00:00:01:%02x dev port%u\n", hop,
                hop, hop % BENCH_PORTS);
    for (const struct swerve_route *route = workload->routes;
         route < workload->routes + workload->count; route++)
        fprintf(script, "route add %s via 192.0.2.%u dev port%u onlink\n",
                swerve_prefix_format(&route->prefix).text, route->value,
                route->value % BENCH_PORTS);
    fclose(script);
    bench_require(netns_run_ip(NULL, commands, &bench_error));
    free(commands);

    peers = bpf_object__open(XDP_PEERS);
    require_system(peers && bpf_object__load(peers) == 0, "load " XDP_PEERS);
    for (uint32_t ifindex = FIRST_IFINDEX; ifindex < FIRST_IFINDEX + BENCH_PORTS; ifindex++)
        require_system(bpf_map_update_elem(map_named("devices"), &ifindex, &ifindex, BPF_ANY) == 0,
                       "fill the devmap");
}

static struct xdp_program *load_swerve(const struct workload *workload, size_t prefixes)
{
    struct xdp_program *program =
        xdp_load(BENCH_HEAP, FIRST_IFINDEX + BENCH_PORTS, -1, &bench_error);
    struct swerve_builder builder;

    bench_require(program);
    for (uint32_t port = 0; port < BENCH_PORTS; port++)
        bench_require(xdp_bind_port(program, port, FIRST_IFINDEX + port, &bench_error));
    forwarding_fill(&builder, xdp_tables(program), workload, prefixes);
    swerve_builder_free(&builder);
    return program;
}

static void set_traffic(const uint32_t *addresses)
{
    static struct xdp_traffic traffic;
    uint32_t only = 0;

    for (size_t i = 0; i < XDP_PEER_ADDRESSES; i++) {
        forwarding_write_frame(frame, addresses[i]);
        traffic.destinations[i].address =
            *(swerve_raw32 *)(frame + SWERVE_ETHERNET_BYTES + SWERVE_IPV4_DESTINATION);
        traffic.destinations[i].checksum =
            *(swerve_raw16 *)(frame + SWERVE_ETHERNET_BYTES + SWERVE_IPV4_CHECKSUM);
    }
    memcpy(traffic.frame, frame, sizeof traffic.frame);
    require_system(bpf_map_update_elem(map_named("xdp_peer.bss"), &only, &traffic, BPF_ANY) == 0,
                   "set the traffic");
}

/* Returns the size that the frame is left with. */
static uint32_t test_run(int program, int repetitions)
{
    struct bpf_test_run_opts test = {
        .sz = sizeof test, .data_in = frame, .data_size_in = sizeof frame, .repeat = repetitions};

    require_system(bpf_prog_test_run_opts(program, &test) == 0, "do a test run");
    bench_require(test.retval == XDP_REDIRECT ||
                  swerve_fail_check(&bench_error, "the verdict was %u", test.retval));
    return test.data_size_out;
}

static double drive(int forwarder)
{
    uint32_t only = 0;

    require_system(bpf_map_update_elem(map_named("forwarder"), &only, &forwarder, BPF_ANY) == 0,
                   "choose the forwarder");

    uint64_t start = clock_now();

    test_run(program_named("drive"), XDP_PEER_ADDRESSES);
    return XDP_PEER_ADDRESSES * (double)SECOND / (double)(clock_now() - start);
}

static double drive_swerve(const struct xdp_program *program, enum swerve_verdict verdict)
{
    struct swerve_counters before = {0}, after = {0};

    forwarding_set_primaries(xdp_tables(program), verdict == SWERVE_FORWARDED);
    bench_require(xdp_read_counters(program, &before, &bench_error));

    double rate = drive(xdp_descriptor(program));

    bench_require(xdp_read_counters(program, &after, &bench_error) &&
                  (after.verdicts[verdict] - before.verdicts[verdict] == XDP_PEER_ADDRESSES ||
                   swerve_fail_check(&bench_error, "packets took the wrong way")));
    return rate;
}

static double run_normal(void *program)
{
    return drive_swerve(program, SWERVE_FORWARDED);
}

static double run_repaired(void *program)
{
    return drive_swerve(program, SWERVE_REPAIRED);
}

static uint64_t peer_forwarded(void)
{
    int processors = libbpf_num_possible_cpus();
    uint64_t *counts = POOL_ARRAY(&bench_pool, uint64_t, (size_t)processors), total = 0;
    uint32_t only = 0;

    require_system(bpf_map_lookup_elem(map_named("forwarded"), &only, counts) == 0,
                   "read the peer's counter");
    while (processors--)
        total += counts[processors];
    return total;
}

static double run_peer(void *context)
{
    uint64_t before = peer_forwarded();
    double rate = drive(program_named("kernel_fib"));

    bench_require(peer_forwarded() - before == XDP_PEER_ADDRESSES ||
                  swerve_fail_check(&bench_error, "the peer did not forward every packet"));
    return rate;
}

static double run_idle(void *context)
{
    return drive(program_named("idle"));
}

static enum swerve_verdict send_one(void *program)
{
    return test_run(xdp_descriptor(program), 1) > BENCH_FRAME ? SWERVE_REPAIRED : SWERVE_FORWARDED;
}

static double run_failover(void *program)
{
    forwarding_set_primaries(xdp_tables(program), true);
    return forwarding_time_failover(xdp_tables(program), send_one, program);
}

int main(void)
{
    struct workload workload;

    bench_need_root();
    workload_read(&workload, SWERVE_IPV4);
    require_system(unshare(CLONE_NEWNET) == 0, "make a namespace");
    bench_pin();
    load_kernel_table(&workload);

    struct xdp_program *full = load_swerve(&workload, workload.count),
                       *small = load_swerve(&workload, FEW_PREFIXES);
    struct contestant all[] = {
        {.name = "Swerve", .run = run_normal, .context = full},
        {.name = "Swerve, all on three-label repairs", .run = run_repaired, .context = full},
        {.name = "bpf_fib_lookup", .run = run_peer},
        {.name = "the driver alone", .run = run_idle},
    };
    struct contestant both[] = {{.name = "1,000 prefixes", .run = run_failover, .context = small},
                                {.name = "the full table", .run = run_failover, .context = full}};

    for (enum pattern pattern = 0; pattern < PATTERNS; pattern++) {
        set_traffic(forwarding_addresses(&workload, xdp_tables(full), pattern, XDP_PEER_ADDRESSES));
        race_run(pool_printf(&bench_pool, "64-byte packets to %s", pattern_names[pattern]), all,
                 ARRAY_SIZE(all), XDP_PEER_ADDRESSES);
        report_at_least("Swerve / bpf_fib_lookup", race_ratio(all, all + 2, 1), 2);
        report_at_least("on repairs / normal", race_ratio(all + 1, all, 1), 0.85);
    }
    forwarding_write_frame(frame, swerve_load_be32(workload.routes[0].prefix.bytes));
    forwarding_race_failover(both);
    xdp_unload(full);
    xdp_unload(small);
    bpf_object__close(peers);
    return 0;
}
