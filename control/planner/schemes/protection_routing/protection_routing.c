/* Protection routing (Kwong): for each destination, the routes that leave most routers a standby.
 */
#include <math.h>

#include "control/common/base/parallel.h"
#include "control/planner/core/plan.h"
#include "control/planner/schemes/protection_routing/protection_search.h"

enum {
    DEFAULT_SECONDS = 15,
    MOST_ROUTERS = 1000,
    MOST_ADJACENCIES = 20000
};

struct job {
    const struct plan_options *options;
    const struct search *search;
    struct standbys **standbys;
    struct protected_routes *routes;
};

static bool find_tree(void *context, uint32_t worker, uint32_t destination,
                      struct swerve_error *error)
{
    const struct job *job = context;
    struct standbys *standbys = job->standbys[worker];
    double left = standbys->topology->destinations.count - destination;
    struct search part = search_part(job->search, fmin(1, parallel_workers() / left));

    standbys->destination = destination;
    protection_find_tree(standbys, job->options->epsilon, &part, &job->routes[destination]);
    return true;
}

static void summarise(const struct routing *routing, const struct protected_routes *routes,
                      struct plan_summary *summary)
{
    uint32_t routers = routing->topology->routers.count;
    double length = 0, shortest = 0;

    summary->optimal = true;
    for (uint32_t destination = 0; destination < routers; destination++) {
        summary->optimal &= routes[destination].optimal;
        length += routes[destination].cost.length;
        for (uint32_t source = 0; source < routers; source++)
            if (routing_row(routing, source)[destination] < UNREACHABLE)
                shortest += (double)routing_row(routing, source)[destination];
    }
    summary->path_stretch = shortest > 0 ? length / shortest : 1;
}

static bool check_fit(const struct topology *topology, const struct plan_options *options,
                      struct swerve_error *error)
{
    if (plan_follows_kernel(topology, options))
        return swerve_fail(error, "protection-routing chooses the routes itself, so its routers "
                                  "cannot follow an IGP's");
    return (topology->routers.count <= MOST_ROUTERS &&
            topology->adjacencies.count <= MOST_ADJACENCIES) ||
           swerve_fail(error,
                       "there are %u routers and %u adjacencies; protection-routing takes at most "
                       "%d and %d",
                       topology->routers.count, topology->adjacencies.count, MOST_ROUTERS,
                       MOST_ADJACENCIES);
}

static void *prepare(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error)
{
    const struct topology *topology = routing->topology;

    if (!check_fit(topology, options, error))
        return NULL;

    uint32_t workers = parallel_workers(), destinations = topology->destinations.count;
    struct search search = search_begin("Choosing routes", options->seed,
                                        options->seconds ? options->seconds : DEFAULT_SECONDS),
                  first_phase = search_part(&search, 0.85);
    struct job job = {options, &first_phase, POOL_ARRAY(pool, struct standbys *, workers),
                      POOL_ARRAY(pool, struct protected_routes, destinations)};

    for (uint32_t i = 0; i < workers; i++)
        job.standbys[i] = standbys_create(pool, routing, options->duplex);
    for (uint32_t i = 0; i < destinations; i++)
        job.routes[i].entries = POOL_ARRAY(pool, struct route_entry, topology->adjacencies.count);
    parallel_run(NULL, destinations, find_tree, &job, error);

    struct congestion congestion = protection_balance(job.standbys[0], job.routes, &search);

    summarise(routing, job.routes, summary);
    summary->congestion_ratio =
        congestion.of_shortest_paths > 0 ? congestion.of_routes / congestion.of_shortest_paths : 1;
    return job.routes;
}

static const struct route_entry *entry_of(const struct planner *planner, uint32_t adjacency,
                                          uint32_t destination)
{
    return &((const struct protected_routes *)planner->shared)[destination].entries[adjacency];
}

static bool is_primary(const struct planner *planner, uint32_t adjacency, uint32_t destination)
{
    return entry_of(planner, adjacency, destination)->is_primary;
}

static struct grade grade(const struct planner *planner, const struct primary *primary)
{
    const struct route_entry *entry = entry_of(planner, primary->adjacency, primary->destination);

    return (struct grade){entry->standby != NONE, entry->survives_node, false};
}

static void protect(struct planner *planner, struct primary *primaries, uint32_t count)
{
    for (struct primary *primary = primaries; primary < primaries + count; primary++) {
        uint32_t standby = entry_of(planner, primary->adjacency, primary->destination)->standby;

        if (standby == NONE)
            primary->unprotected = UNPROTECTED_NO_ALTERNATE;
        else
            plan_add_repair(planner, primary, (struct repair){.adjacency = standby});
    }
}

/* A backup path's node segments would count on shortest paths. */
static bool back_up(struct planner *planner, uint32_t adjacency, struct repair *backup)
{
    *backup = (struct repair){.adjacency = NONE};
    return true;
}

const struct scheme scheme_protection_routing = {.name = "protection-routing",
                                                 .most_failures = 1,
                                                 .prepare = prepare,
                                                 .is_primary = is_primary,
                                                 .grade = grade,
                                                 .protect = protect,
                                                 .back_up = back_up};
