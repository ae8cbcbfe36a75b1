/*
 * A commit that replaces every repair of a 300-router network, in a router with the full table.
 *
 * This runs the daemon's own forwarder on XDP, in a namespace of its own. Meanwhile another thread
 * passes packets through the program by test runs, which send no frame, and counts those that it
 * does not forward.
 */
#include <bpf/bpf.h>
#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/mount.h>

#include "control/common/linux/netns.h"
#include "control/common/yang/schema.h"
#include "control/router/forwarder/transaction.h"
#include "ebpf/loader.h"
#include "tests/bench/forwarding.h"
#include "tests/support/reader.h"

enum {
    ROUNDS = 41,
    REBUILDS = 3,
    LABEL_SHIFT = 2000, /* every other commit moves all labels by this, so all repairs differ */
    TARGET_MS = 10
};

static struct workload workloads[SWERVE_FAMILIES];
static struct forwarder forwarder;
static struct ly_ctx *schema;
static const char *document, *route_file;

struct traffic {
    int program;
    const uint32_t *addresses;
    uint64_t sent, lost, passed; /* the last were left to the kernel, which has the same routes */
};

static void send_burst(void *context)
{
    struct traffic *traffic = context;
    uint8_t frame[BENCH_FRAME];
    struct bpf_test_run_opts test = {
        .sz = sizeof test, .data_in = frame, .data_size_in = sizeof frame, .repeat = 1};

    forwarding_write_frame(frame, traffic->addresses[traffic->sent++ % UINT16_MAX]);
    if (bpf_prog_test_run_opts(traffic->program, &test) != 0)
        traffic->lost++;
    else if (test.retval == XDP_PASS && forwarder.follower)
        traffic->passed++;
    else
        traffic->lost += test.retval != XDP_REDIRECT;
}

static void shift_labels(struct config_repairs *repairs)
{
    VECTOR_EACH (segment, repairs->segments)
        *segment += LABEL_SHIFT;
    VECTOR_EACH (adjacency, repairs->adjacencies) {
        adjacency->label += LABEL_SHIFT;
        if (adjacency->backup && adjacency->backup->label)
            adjacency->backup->label += LABEL_SHIFT;
    }
    VECTOR_EACH (destination, repairs->destinations) {
        destination->label += LABEL_SHIFT;
        VECTOR_EACH (path, destination->paths)
            for (uint32_t i = 0; i < path->hop_count; i++)
                path->hops[i].label += path->hops[i].label ? LABEL_SHIFT : 0;
    }
}

static struct config *read_config(bool follows_kernel, uint32_t round)
{
    struct config *config = config_read(document, schema, &bench_error);

    bench_require(config);
    config->settings.follows_kernel = follows_kernel;
    config->settings.route_file = follows_kernel ? NULL : route_file;
    config->settings.echo.interval_us = 0;
    if (round % 2)
        shift_labels(&config->repairs);
    return config;
}

static const char *neighbor_address(const struct config *config, uint32_t adjacency,
                                    uint32_t family)
{
    const struct config_repairs *repairs = &config->repairs;

    return pool_string(
        &bench_pool,
        swerve_address_format(
            &repairs->adjacencies.items[adjacency % repairs->adjacencies.count].addresses[family])
            .text);
}

static void add_links(FILE *script, const struct config *config)
{
    fputs("link set lo up\n", script);
    VECTOR_EACH (port, config->settings.ports) {
        fprintf(script, "link add name %s address 02:00:00:00:00:01 type veth peer name far-%s\n",
                port->name, port->name);
        fprintf(script, "link set dev %s up\nlink set dev far-%s up\n", port->name, port->name);
        VECTOR_EACH (address, port->addresses)
            fprintf(script, "address add %s dev %s nodad\n", swerve_prefix_format(address).text,
                    port->name);
    }
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            fprintf(script, "neighbour add %s lladdr 02:00:00:00:01:%02x dev %s\n",
                    neighbor_address(config, i, family), i,
                    config->settings.ports.items[config->repairs.adjacencies.items[i].port].name);
}

/* In the kernel, the table's next hops are the neighbours. In the file, they are distant routers.
 */
static void add_routes(FILE *script, FILE *file, const struct config *config)
{
    const struct config_repairs *repairs = &config->repairs;

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        const char *gateways[BENCH_NEXT_HOPS + 1];

        for (uint32_t hop = 0; hop <= BENCH_NEXT_HOPS; hop++)
            gateways[hop] = neighbor_address(config, hop, family);
        for (size_t i = 0; i < workloads[family].count; i++) {
            const struct swerve_route *route = &workloads[family].routes[i];
            struct swerve_prefix_text prefix = swerve_prefix_format(&route->prefix);

            fprintf(script, "route replace %s via %s\n", prefix.text, gateways[route->value]);
            fprintf(file, "%s %s\n", prefix.text, repairs->destinations.items[route->value].name);
        }
        VECTOR_EACH (destination, repairs->destinations)
            VECTOR_EACH (prefix, destination->prefixes)
                if (prefix->family == family && destination->paths.count)
                    fprintf(script, "route replace %s via %s\n", swerve_prefix_format(prefix).text,
                            neighbor_address(config, destination->paths.items->hops->adjacency,
                                             family));
    }
}

/* With its own /sys, from which the monitor reads the carriers. */
static void enter_namespace(void)
{
    bool ok = unshare(CLONE_NEWNET | CLONE_NEWNS) == 0;

    ok = ok && mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0;
    ok = ok && mount("sysfs", "/sys", "sysfs", 0, NULL) == 0;
    bench_require(ok || swerve_fail_system(&bench_error, errno, "cannot make a namespace"));
}

static void build_router(void)
{
    struct config *config = read_config(true, 0);
    struct bench_cost ignored = {0};
    char *commands;
    size_t size;
    FILE *script = memory_checked(open_memstream(&commands, &size));
    FILE *file = memory_checked(fopen(route_file, "we"));

    enter_namespace();
    bench_run(&ignored, (const char *const[]){"sysctl", "net.ipv4.ip_forward=1",
                                              "net.ipv6.conf.all.forwarding=1", NULL});
    add_links(script, config);
    add_routes(script, file, config);
    fclose(script);
    fclose(file);
    bench_require(netns_run_ip(NULL, commands, &bench_error));
    free(commands);
    config_free(config);
}

static double milliseconds_since(uint64_t start)
{
    return (double)(clock_now() - start) / MILLISECOND;
}

/* As the daemon's loop does between commits. */
static void work_for_a_tick(void)
{
    struct pollfd waits[FORWARDER_WAITS];
    uint64_t end = clock_now() + FORWARDER_TICK_MS * MILLISECOND;

    while (clock_now() < end) {
        forwarder_prepare(&forwarder, waits);
        poll(waits, FORWARDER_WAITS, FORWARDER_TICK_MS / 10);
        bench_require(forwarder_work(&forwarder, waits, &bench_error));
    }
}

static void measure(const char *title, bool follows_kernel)
{
    double reading[ROUNDS], committing[ROUNDS], rebuilding[REBUILDS];

    bench_require(forwarder_configure(&forwarder, read_config(follows_kernel, 0), &bench_error));
    work_for_a_tick();

    struct traffic traffic = {.program = xdp_descriptor(forwarder.generation->image),
                              .addresses = forwarding_addresses(&workloads[SWERVE_IPV4],
                                                                forwarder.generation->tables,
                                                                INSIDE_PREFIXES, UINT16_MAX)};
    struct reader reader = {.burst = send_burst, .context = &traffic};
    uint32_t before = forwarder.generation->compiled.commits_in_place;

    reader_start(&reader);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        uint64_t start = clock_now();
        struct config *config = read_config(follows_kernel, round + 1);

        reading[round] = milliseconds_since(start);
        start = clock_now();
        bench_require(forwarder_configure(&forwarder, config, &bench_error));
        committing[round] = milliseconds_since(start);
        work_for_a_tick();
    }
    reader_stop(&reader);
    bench_require(forwarder.generation->compiled.commits_in_place == before + ROUNDS ||
                  swerve_fail_check(&bench_error, "a commit made new tables"));
    for (uint32_t round = 0; round < REBUILDS; round++) {
        uint64_t start = clock_now();

        bench_require(forwarder_rebuild(&forwarder, &bench_error));
        rebuilding[round] = milliseconds_since(start);
    }

    double most = results_percentile(committing, ROUNDS, 1);

    printf("%s, %d commits\n", title, ROUNDS);
    printf("  reading the document, median  %8.2f ms\n", results_percentile(reading, ROUNDS, 0.5));
    printf("  the commit, median            %8.2f ms\n",
           results_percentile(committing, ROUNDS, 0.5));
    printf("  the commit, longest           %8.2f ms  target under %d: %s\n", most, TARGET_MS,
           bench_verdict(most < TARGET_MS));
    printf("  making new tables, median     %8.2f ms\n",
           results_percentile(rebuilding, REBUILDS, 0.5));
    printf("  packets lost                  %8llu of %llu: %s\n", (unsigned long long)traffic.lost,
           (unsigned long long)traffic.sent, bench_verdict(!traffic.lost));
    printf("  packets left to the kernel    %8llu\n", (unsigned long long)traffic.passed);
}

int main(void)
{
    const char *links = bench_scratch("random.links"), *plan = bench_scratch("plan");
    struct events events = {.recent = json_array()};
    struct bench_cost ignored = {0};

    bench_need_root();
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        workload_read(&workloads[family], family);
    BENCH_SWERVE(&ignored, "generate", "random", "300", "4", "-o", links);
    BENCH_SWERVE(&ignored, "plan", links, "--protect", "node", "-o", plan);
    document = pool_printf(&bench_pool, "%s/routers/r0.json", plan);
    route_file = bench_scratch("routes");
    schema = yang_schema_load(&bench_error);
    bench_require(schema);
    build_router();
    bench_require(forwarder_open(&forwarder, NULL, "", &events, &bench_error));
    measure("Following the kernel", true);
    measure("With a route file", false);
    forwarder_close(&forwarder, true);
    json_decref(events.recent);
    yang_schema_free(schema);
    return 0;
}
