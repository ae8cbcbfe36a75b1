/* Asks the kernels, and no daemon, whether they have the shortest paths. */
#include <string.h>

#include "control/lab/internal.h"
#include "control/lab/script.h"
#include "control/linux/process.h"
#include "control/topology/spf.h"

/* An address, and the router by which it should be reached. */
struct target {
    struct swerve_prefix address;
    uint32_t router;
    bool behind_transit;
};

struct survey {
    struct pool pool;
    const struct lab *lab;
    const uint32_t *costs;
    struct graph graph;
    uint64_t *distances[LAB_MAX_ROUTERS];
    VECTOR(struct target) targets; /* of the router in hand */
};

static void add_target(struct survey *survey, struct swerve_prefix address, uint32_t router,
                       bool behind_transit)
{
    VECTOR_PUSH(&survey->pool, survey->targets, {address, router, behind_transit});
}

/* The first and the last of the announced prefixes stand for all. */
static void add_internet(struct survey *survey, uint32_t from, uint32_t family)
{
    VECTOR_EACH (router, survey->lab->options.exits) {
        if (survey->distances[from][*router] >= UNREACHABLE)
            continue;
        add_target(survey, lab_host_in(RANGE_INTERNET, family, 0), *router, true);
        add_target(survey, survey->lab->internet.addresses[family], *router, true);
        return;
    }
}

static void list_targets(struct survey *survey, uint32_t from)
{
    const struct lab *lab = survey->lab;

    survey->targets.count = 0;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        add_internet(survey, from, family);
        for (uint32_t to = 0; to < lab->topology->routers.count; to++) {
            if (to == from || survey->distances[from][to] >= UNREACHABLE)
                continue;
            add_target(survey, lab->routers[to].host[family], to, false);
            if (lab->routers[to].customer.netns)
                add_target(survey, lab->routers[to].customer.addresses[family], to, false);
        }
    }
}

static bool is_on_shortest_path(const struct survey *survey, uint32_t from, uint32_t link,
                                uint32_t to)
{
    const struct topology *topology = survey->lab->topology;
    const struct router *router = &topology->routers.items[from];
    uint32_t lane = topology_lane(topology, link, from);
    uint32_t cost = survey->costs ? survey->costs[lane] : lane_end(topology, lane)->cost;

    for (uint32_t i = router->first_adjacency; cost != NONE && i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (adjacency->link == link &&
            (adjacency->to == to || !survey->graph.overloaded[adjacency->to]) &&
            cost + survey->distances[adjacency->to][to] == survey->distances[from][to])
            return true;
    }
    return false;
}

static bool leaves_by(struct survey *survey, const char *route, uint32_t router, const char *port)
{
    return strstr(route,
                  pool_printf(&survey->pool, "dev %s ",
                              lab_kernel_interface(&survey->pool, survey->lab, router, port)));
}

/* With next-hop objects, an IPv6 `fibmatch` may give any route that has the same next hop. */
static bool shows_all_next_hops(const struct target *target)
{
    return target->address.family == SWERVE_IPV4;
}

static bool is_right(struct survey *survey, uint32_t from, const struct target *target,
                     const char *route)
{
    const struct topology *topology = survey->lab->topology;
    bool any = false;

    if (target->behind_transit && target->router == from)
        return leaves_by(survey, route, from, survey->lab->routers[from].transit_port);
    VECTOR_EACH (link, topology->routers.items[from].links) {
        bool used = leaves_by(survey, route, from, topology_end(topology, *link, from)->port);
        bool wanted = is_on_shortest_path(survey, from, *link, target->router);

        if (used ? !wanted : wanted && shows_all_next_hops(target))
            return false;
        any |= used;
    }
    return any;
}

static bool check_router(struct survey *survey, uint32_t from, struct swerve_error *error)
{
    const char *words[] = {"ip", "-netns", survey->lab->routers[from].netns, "-oneline", "-batch",
                           "-",  NULL};
    struct script script = {0};
    struct process_result result;

    list_targets(survey, from);
    VECTOR_EACH (target, survey->targets)
        script_add(&script, "route get %s %s", shows_all_next_hops(target) ? "fibmatch" : "",
                   swerve_address_format(&target->address).text);
    if (!process_run(&survey->pool, words, script_finish(&script, &survey->pool), &result, error))
        return false;

    /* There is a line for each target, up to the first that has no route. */
    char *rest = pool_string(&survey->pool, result.output);

    VECTOR_EACH (target, survey->targets) {
        const char *route = strsep(&rest, "\n");

        if (!route || !is_right(survey, from, target, route))
            return swerve_fail_check(error, "the kernel of '%s' lacks the shortest path to %s: %s",
                                     topology_name(survey->lab->topology, from),
                                     swerve_address_format(&target->address).text,
                                     route && *route ? route : "it has no route");
    }
    return true;
}

bool lab_has_converged(const struct lab *lab, const uint32_t *costs, struct swerve_error *error)
{
    struct survey survey = {.lab = lab, .costs = costs};
    uint32_t routers = lab->topology->routers.count;
    struct spf spf;
    bool ok = true;

    graph_build_with(&survey.pool, lab->topology, costs, &survey.graph);
    spf_init(&survey.pool, &survey.graph, &spf);
    for (uint32_t from = 0; from < routers; from++) {
        survey.distances[from] = POOL_ARRAY(&survey.pool, uint64_t, survey.graph.node_count);
        spf_run(&spf, NULL, from, survey.distances[from]);
    }
    for (uint32_t from = 0; ok && from < routers; from++)
        ok = lab_routes_unlike_plan(lab, from) || check_router(&survey, from, error);
    pool_free(&survey.pool);
    return ok;
}
