/* The whole job in one go: plan, verify, bring up a lab, and cut a link under traffic. */
#include <stdlib.h>
#include <unistd.h>

#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/plan_output.h"
#include "control/cli/planning/verify_output.h"
#include "control/common/base/clock.h"
#include "control/common/base/folder.h"
#include "control/common/channel/channel.h"
#include "control/planner/schemes/ti_lfa/ti_lfa.h"
#include "control/testbed/lab/stream.h"

#define INTERVAL (200 * MICROSECOND)
#define PHASE SECOND

static const struct option_spec options[] = {
    OPTION_DATAPLANE,
    {"--encapsulation", "KIND", "mpls (the default), or ip: repair by IP-in-IP tunnels", NULL},
    OPTIONS_FOR_READING,
    {0},
};

/* A flow, and the hop of its path that is to be cut. */
struct demo {
    struct pool *pool;
    const struct network *network;
    struct scenario scenario;
    struct stream_flow flow;
    struct trace before, after;
    const struct adjacency *cut;
};

static void follow(struct demo *demo, struct pool *pool, const struct adjacency *cut,
                   uint32_t source, uint32_t destination, struct trace *trace)
{
    struct flow flow = tracer_flow(demo->network->topology, source, destination, SWERVE_IPV4);

    flow.source_port = STREAM_FIRST_PORT;
    failure_clear(&demo->scenario.failure);
    if (cut)
        failure_add_link(&demo->scenario.failure, cut->link);
    scenario_update(&demo->scenario);
    tracer_follow(pool, &demo->scenario, source, &flow, trace);
}

/* Prefers a repair with labels or tunnels, then a long path, then a cut near its middle. */
static void consider_pair(struct demo *demo, uint32_t source, uint32_t destination, int *best)
{
    struct pool pool = {0};
    struct trace before, after;

    follow(demo, &pool, NULL, source, destination, &before);
    for (int hops = (int)before.hops.count - 1, i = 0;
         before.outcome == OUTCOME_DELIVERED && i < hops; i++) {
        const struct trace_hop *hop = &before.hops.items[i];
        const struct adjacency *cut =
            &demo->network->topology->adjacencies
                 .items[demo->network->routers[hop->router].wires[hop->step.adjacency].adjacency];

        follow(demo, &pool, cut, source, destination, &after);

        int score = (after.deepest_stack ? 1000000 : 0) + 1000 * hops - abs(2 * i + 1 - hops);

        if (after.outcome == OUTCOME_DELIVERED && cut->lan == NONE && score > *best) {
            *best = score;
            demo->cut = cut;
            demo->flow = (struct stream_flow){.source = source, .destination = destination};
        }
    }
    pool_free(&pool);
}

static void choose_flow_and_cut(struct demo *demo)
{
    uint32_t routers = demo->network->topology->routers.count;
    int best = 0;

    scenario_init(demo->pool, demo->network, &demo->scenario);
    for (uint32_t source = 0; source < routers; source++)
        for (uint32_t destination = 0; destination < routers; destination++)
            consider_pair(demo, source, destination, &best);
    if (demo->cut) {
        follow(demo, demo->pool, NULL, demo->flow.source, demo->flow.destination, &demo->before);
        follow(demo, demo->pool, demo->cut, demo->flow.source, demo->flow.destination,
               &demo->after);
    }
}

static bool read_hop_counters(const struct lab *lab, const struct trace *trace, long long *packets,
                              struct swerve_error *error)
{
    for (uint32_t i = 0; i + 1 < trace->hops.count; i++) {
        json_t *status =
            channel_ask(lab->routers[trace->hops.items[i].router].socket, "status", error);

        if (!status)
            return false;
        packets[i] = json_integer_at(json_array_get(json_object_get(status, "adjacencies"),
                                                    trace->hops.items[i].step.adjacency),
                                     "packets");
        json_decref(status);
    }
    return true;
}

/*
 * Lets traffic run, and prints the traced path with the packets that each router really sent on it.
 */
static bool watch_path(const struct demo *demo, const struct lab *lab, const struct trace *trace,
                       struct swerve_error *error)
{
    long long first[TRACE_MAX_HOPS] = {0}, last[TRACE_MAX_HOPS] = {0};
    struct table table = {0};
    bool ok = true;

    if (!read_hop_counters(lab, trace, first, error))
        return false;
    clock_sleep(PHASE);
    if (!lab_check_interrupt(error))
        return false;
    if (!read_hop_counters(lab, trace, last, error))
        return false;
    table_row(&table, "FROM\tTO\tPACKETS\t%s", headers_title(demo->network));
    for (uint32_t i = 0; i + 1 < trace->hops.count; i++) {
        const struct trace_hop *hop = &trace->hops.items[i];
        const char *name = topology_name(lab->topology, hop->router);

        table_row(&table, "%s\t%s\t%lld\t%s%s", name,
                  topology_name(lab->topology, hop->step.next.router), last[i] - first[i],
                  describe_headers(demo->pool, demo->network, &hop->step.next),
                  hop->step.verdict == SWERVE_REPAIRED ? "  <- the repair" : "");
        if (last[i] == first[i])
            ok = swerve_fail_check(error, "'%s' sent nothing along the traced path", name);
    }
    table_print(&table);
    return ok;
}

static bool cut_under_traffic(struct demo *demo, const struct lab *lab, struct swerve_error *error)
{
    const struct topology *topology = lab->topology;
    const struct stream_flow *flow = &demo->flow;
    struct stream *stream = stream_start(lab, &demo->flow, 1, INTERVAL, 30 * PHASE, error);

    if (!stream)
        return false;
    printf("\n== Sending numbered packets from %s to %s. The path before the cut:\n",
           topology_name(topology, flow->source), topology_name(topology, flow->destination));

    bool ok = watch_path(demo, lab, &demo->before, error);

    ok = ok && lab_set_link(lab, demo->cut->to, demo->cut->link, false, error);
    if (ok) {
        printf("\n== Cut %s - %s, at the far end, telling nobody. The path after the cut:\n",
               topology_name(topology, demo->cut->from), topology_name(topology, demo->cut->to));
        ok = watch_path(demo, lab, &demo->after, error);
    }
    stream_stop(stream);
    if (!ok)
        return false;
    printf("\n== %u packets sent, one every %.1f ms; %u lost; outage %.2f ms\n", flow->sent,
           (double)INTERVAL / MILLISECOND, flow->lost, (double)flow->outage / MILLISECOND);
    if (!flow->recovered)
        return swerve_fail_check(error, "the flow did not recover");
    return true;
}

static bool run_lab(struct demo *demo, const struct arguments *arguments, const char *path,
                    struct swerve_error *error)
{
    struct lab_options chosen = {.name = pool_printf(demo->pool, "demo-%d", getpid()),
                                 .hold_time_ms = NONE};
    struct swerve_error later;

    if (!option_choice(arguments, "--dataplane", dataplane_names, &chosen.dataplane, error))
        return false;
    printf("\n== Building the network from namespaces, with a daemon on %s for each router\n",
           backend_capabilities[chosen.dataplane].title);

    /* Read a second copy of the plan, because the lab adds to the documents. */
    struct plan_folder *plan = plan_folder_read(path, error);
    struct lab *lab = NULL;

    if (plan && folder_remove(path, error))
        lab = lab_up(plan, &chosen, error);

    bool ok = lab && cut_under_traffic(demo, lab, error);

    if (lab && !lab_close(lab, ok ? error : &later))
        ok = false;
    else if (lab)
        puts("== The lab is removed");
    plan_folder_free(plan);
    return ok;
}

static bool verify_and_run(struct pool *pool, const struct arguments *arguments,
                           const struct network *network, struct swerve_error *error)
{
    struct demo demo = {.pool = pool, .network = network};
    struct verify_result result;

    puts("\n== Verifying every pair under every failure of one link or one router");
    if (!verify_network(network, &(struct verify_options){.failures = 1, .routers = true}, &result,
                        error))
        return false;
    print_verify_result(network, &result);
    if (geteuid() != 0) {
        puts("\nThe rest needs root: it builds the network from namespaces, attaches the data "
             "plane and\ncuts a link under traffic. Run this again with sudo to see it.");
    } else if (network->topology->routers.count > LAB_MAX_ROUTERS) {
        printf("\nA lab holds at most %d routers, so the demonstration ends here.\n",
               LAB_MAX_ROUTERS);
    } else {
        choose_flow_and_cut(&demo);
        if (!demo.cut)
            puts("\nNo point-to-point link of this network can be cut and repaired.");
        else if (!run_lab(&demo, arguments, network->plan->path, error))
            return false;
    }
    if (result.dropped || result.looped)
        return swerve_fail_check(error, "the plan leaves some connected pairs undelivered");
    return true;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    uint32_t kind = PLAN_MPLS;

    if (!option_choice(arguments, "--encapsulation", plan_encapsulation_names, &kind, error))
        return false;

    const struct plan_options chosen = {
        .scheme = &scheme_ti_lfa, .protect = PROTECT_NODE, .encapsulation = kind};
    struct topology *topology = read_topology(arguments, error);
    const char *folder = topology ? folder_make_temporary(pool, error) : NULL;
    struct plan_summary summary;
    struct swerve_error ignored;

    setvbuf(stdout, NULL, _IOLBF, 0);

    bool ok = folder && plan_folder_write(topology, &chosen, folder, &summary, error);

    if (ok) {
        print_notes(topology);
        printf("== Planned TI-LFA for %s\n", arguments->operands.items[0]);
        print_plan_summary(topology, &summary);
        ok = with_network(pool, arguments, folder, verify_and_run, error);
    }
    if (folder)
        folder_remove(folder, &ignored);
    topology_free(topology);
    return ok;
}

const struct command command_demo = {
    "demo", "TOPOLOGY", "Plan, verify, and cut a link under traffic in a lab", options, run};
