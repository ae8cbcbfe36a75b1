/* The outage when a link is cut at its far end, and when one drops everything and stays up. */
#include <unistd.h>

#include "control/common/base/folder.h"
#include "control/common/linux/netns.h"
#include "control/planner/schemes/ti_lfa/ti_lfa.h"
#include "control/testbed/lab/stream.h"
#include "tests/bench/bench.h"

#define INTERVAL (100 * MICROSECOND)

struct scenario {
    const char *title;
    const char *links;        /* NULL for Abilene */
    uint32_t bfd_interval_us; /* with BFD, links fail silently */
    uint32_t cuts;
    uint32_t watch_ms; /* before a cut, and after it */
    uint32_t target_ms;
};

/* A bridge between two routers can stop passing frames while both carriers stay up. */
#define BRIDGED "lan L S D cost=1\nS A 1\nA B 1\nB D 5\n"

static const struct scenario scenarios[] = {
    {"Abilene, carrier lost", NULL, 0, 56, 20, 3},
    {"Silent loss, BFD at 3 x 10 ms", BRIDGED, 10000, 20, 80, 40},
    {"Silent loss, BFD at 3 x 3.3 ms", BRIDGED, 3300, 20, 40, 0},
};

static struct plan_folder *make_plan(const struct scenario *scenario)
{
    struct topology *topology =
        scenario->links
            ? topology_parse("bridged.links", pool_printf(&bench_pool, "%s", scenario->links), NULL,
                             &bench_error)
            : topology_read(ABILENE, NULL, &bench_error);
    const char *folder = folder_make_temporary(&bench_pool, &bench_error);
    struct plan_options options = {.scheme = &scheme_ti_lfa,
                                   .protect = PROTECT_NODE,
                                   .bfd = {scenario->bfd_interval_us, NONE, NONE}};
    struct plan_summary summary;

    bench_require(topology && folder &&
                  plan_folder_write(topology, &options, folder, &summary, &bench_error));

    struct plan_folder *plan = plan_folder_read(folder, &bench_error);

    bench_require(plan && folder_remove(folder, &bench_error));
    topology_free(topology);
    return plan;
}

static bool set_link(const struct scenario *scenario, const struct lab *lab,
                     const struct adjacency *adjacency, bool up)
{
    if (!scenario->bfd_interval_us)
        return lab_set_link(lab, adjacency->to, adjacency->link, up, &bench_error);
    return netns_run_ip(lab->lan_netns,
                        up ? "link set link1 master lan0" : "link set link1 nomaster",
                        &bench_error);
}

static struct stream_flow cut(const struct scenario *scenario, const struct lab *lab,
                              const struct adjacency *adjacency, enum swerve_family family,
                              uint64_t *seed)
{
    struct stream_flow flow = {
        .source = adjacency->from, .destination = adjacency->to, .family = family};
    struct stream *stream = stream_start(lab, &flow, 1, INTERVAL, 5 * SECOND, &bench_error);
    uint64_t cycle =
        scenario->bfd_interval_us ? scenario->bfd_interval_us * MICROSECOND : MILLISECOND;

    bench_require(stream);
    clock_sleep(scenario->watch_ms * MILLISECOND + random_below(seed, (uint32_t)cycle));
    bench_require(set_link(scenario, lab, adjacency, false));
    clock_sleep(scenario->watch_ms * MILLISECOND);
    stream_stop(stream);
    bench_require((flow.recovered || swerve_fail_check(&bench_error, "a flow did not recover")) &&
                  set_link(scenario, lab, adjacency, true) &&
                  lab_wait_for_adjacencies(lab, &bench_error) && lab_check_interrupt(&bench_error));
    return flow;
}

static void print_spread(const char *what, double *values, size_t count)
{
    printf("  %-18s median %6.2f   90%% %6.2f   most %6.2f\n", what,
           results_percentile(values, count, 0.5), results_percentile(values, count, 0.9),
           results_percentile(values, count, 1));
}

static void measure(const struct scenario *scenario, enum dataplane dataplane)
{
    struct plan_folder *plan = make_plan(scenario);
    struct lab_options options = {.name = pool_printf(&bench_pool, "bench-%d", getpid()),
                                  .dataplane = dataplane,
                                  .daemon = SWERVED_PROGRAM,
                                  .hold_time_ms = 20};
    struct lab *lab = lab_up(plan, &options, &bench_error);
    uint32_t adjacencies = scenario->links ? 1 : plan->topology->adjacencies.count,
             cuts = scenario->cuts;
    double *lost = POOL_ARRAY(&bench_pool, double, cuts),
           *outage = POOL_ARRAY(&bench_pool, double, cuts),
           *gap = POOL_ARRAY(&bench_pool, double, cuts);
    uint64_t seed = 1;

    bench_require(lab);
    if (scenario->bfd_interval_us)
        clock_sleep(3 * SECOND); /* sessions come up at a packet a second */
    for (uint32_t i = 0; i < cuts; i++) {
        struct stream_flow flow =
            cut(scenario, lab, &plan->topology->adjacencies.items[i % adjacencies],
                i / adjacencies % SWERVE_FAMILIES, &seed);

        lost[i] = flow.lost;
        outage[i] = (double)flow.outage / MILLISECOND;
        gap[i] = (double)flow.longest_gap / MILLISECOND;
    }
    bench_require(lab_close(lab, &bench_error));
    printf("%s, on %s: %u cuts, a packet every %.1f ms\n", scenario->title,
           dataplane_names[dataplane], cuts, (double)INTERVAL / MILLISECOND);
    print_spread("packets lost", lost, cuts);
    print_spread("outage, ms", outage, cuts);
    print_spread("longest gap, ms", gap, cuts);
    if (dataplane == DATAPLANE_XDP && scenario->target_ms)
        printf("  target, a median of %u ms or less by both measures: %s\n", scenario->target_ms,
               bench_verdict(results_percentile(gap, cuts, 0.5) <= scenario->target_ms));
    plan_folder_free(plan);
}

int main(void)
{
    bench_need_root();
    for (size_t i = 0; i < ARRAY_SIZE(scenarios); i++) {
        measure(&scenarios[i], DATAPLANE_XDP);
        if (SWERVE_WITH_DPDK)
            measure(&scenarios[i], DATAPLANE_DPDK);
    }
    return 0;
}
