#include "control/planner/core/plan.h"

#include <inttypes.h>
#include <string.h>

#include "control/common/base/parallel.h"
#include "control/common/base/text.h"
#include "control/planner/core/coverage.h"
#include "control/planner/core/detour.h"
#include "control/planner/topology/spf.h"
#include "dataplane/forward/packet.h"

enum {
    ETHERNET_MTU = 1500,
    LOWEST_FREE_LABEL = 100000
};

static const struct scheme *const schemes[] = {&scheme_lfa,           &scheme_ti_lfa,
                                               &scheme_ti_mfa,        &scheme_backup_paths,
                                               &scheme_arborescences, &scheme_protection_routing};

const char *const protection_names[] = {"link", "node", "srlg", "node+srlg", NULL};

struct worker {
    struct planner *planner;
    struct detour detour; /* for backup paths */
    struct spf spf;
    uint64_t *distances;
};

struct job {
    struct worker **workers;
    struct coverage *coverage; /* for each router, so that sums do not depend on the workers */
    plan_consumer *consume;
    void *context;
};

bool scheme_find(const char *name, const struct scheme **scheme, struct swerve_error *error)
{
    const char *names[ARRAY_SIZE(schemes) + 1] = {NULL};
    uint32_t found;

    for (size_t i = 0; i < ARRAY_SIZE(schemes); i++)
        names[i] = schemes[i]->name;
    if (!text_to_choice(name, "scheme", names, &found, error))
        return false;
    *scheme = schemes[found];
    return true;
}

static void add_shared_risks(const struct topology *topology, struct failure *failure,
                             uint32_t link)
{
    VECTOR_EACH (srlg, topology->links.items[link].srlgs)
        VECTOR_EACH (member, topology->srlgs.items[*srlg].links)
            failure_add_link(failure, *member);
}

void plan_add_risks(const struct graph *graph, struct failure *failure,
                    const struct adjacency *adjacency, uint32_t protect)
{
    /* A dead router takes its links with it, and a smaller failure is quicker to test. */
    if (protect & PROTECT_NODE)
        failure_add_node(failure, adjacency->to);
    if (adjacency->lan != NONE)
        failure_add_node(failure, graph_pseudonode(graph, adjacency->lan));
    else if (!(protect & PROTECT_NODE))
        failure_add_link(failure, adjacency->link);
    if (protect & PROTECT_SRLG) {
        add_shared_risks(graph->topology, failure, adjacency->link);
        add_shared_risks(graph->topology, failure, adjacency->far_link);
    }
}

static void add_primaries(struct planner *planner, uint32_t index)
{
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[index];
    const struct scheme *scheme = planner->options->scheme;
    struct router_plan *plan = &planner->plan;

    for (uint32_t destination = 0; destination < planner->topology->destinations.count;
         destination++) {
        if (scheme->is_primary ? !scheme->is_primary(planner, index, destination)
                               : !routing_is_primary(planner->routing, adjacency, destination))
            continue;
        VECTOR_PUSH(&planner->pool, plan->primaries,
                    {.destination = destination, .adjacency = index});
        plan->primary_counts[destination]++;
    }
}

static uint32_t find_backup(struct worker *worker, const struct adjacency *adjacency,
                            bool avoids_drained)
{
    struct planner *planner = worker->planner;
    enum unprotected ignored;

    failure_clear(&planner->failure);
    plan_add_risks(&planner->routing->graph, &planner->failure, adjacency, PROTECT_LINK);
    if (avoids_drained)
        routing_add_drained(planner->routing, &planner->failure);
    detour_begin(&worker->detour, adjacency->from, &planner->failure);
    return detour_find(&worker->detour, adjacency->to,
                       planner->topology->routers.items[adjacency->from].max_stack, &ignored);
}

/* The repair for the neighbour itself is such a path, and is mostly at hand. */
static struct repair shortest_backup(struct worker *worker, uint32_t index, uint32_t first_primary)
{
    struct planner *planner = worker->planner;
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[index];

    for (uint32_t i = first_primary;
         i < planner->plan.primaries.count && planner->options->scheme == &scheme_ti_lfa; i++) {
        const struct primary *primary = &planner->plan.primaries.items[i];

        if (primary->destination == adjacency->to && adjacency->lan == NONE &&
            !planner->routing->unequipped)
            return primary->repair_count ? *plan_repair(planner, primary, 0)
                                         : (struct repair){.adjacency = NONE};
    }

    uint32_t last =
        planner->routing->drained_links.count ? find_backup(worker, adjacency, true) : NONE;

    if (last == NONE)
        last = find_backup(worker, adjacency, false);
    return last == NONE
               ? (struct repair){.adjacency = NONE}
               : detour_repair(&worker->detour, last, &planner->pool, &planner->plan.segments);
}

/* A scheme that says that it has no alternate need not look for another path. */
static void refine_reasons(struct worker *worker, struct primary *primaries, uint32_t count)
{
    struct planner *planner = worker->planner;
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[primaries->adjacency];
    bool searched = false;

    for (struct primary *primary = primaries; primary < primaries + count; primary++) {
        if (primary->unprotected != UNPROTECTED_NO_ALTERNATE)
            continue;
        if (!searched) {
            failure_clear(&planner->failure);
            plan_add_risks(&planner->routing->graph, &planner->failure, adjacency, PROTECT_LINK);
            spf_run(&worker->spf, &planner->failure, adjacency->from, worker->distances);
        }
        searched = true;
        if (worker->distances[primary->destination] == UNREACHABLE)
            primary->unprotected = UNPROTECTED_NO_OTHER_PATH;
    }
}

static struct repair *backup_of(struct planner *planner, uint32_t adjacency)
{
    const struct router *router = &planner->topology->routers.items[planner->plan.router];

    return &planner->plan.backups[adjacency - router->first_adjacency];
}

static void protect_adjacency(struct worker *worker, uint32_t adjacency)
{
    struct planner *planner = worker->planner;
    struct router_plan *plan = &planner->plan;
    const struct scheme *scheme = planner->options->scheme;
    struct repair *backup = backup_of(planner, adjacency);
    bool backed_up = scheme->back_up && scheme->back_up(planner, adjacency, backup);
    uint32_t first = plan->primaries.count;

    add_primaries(planner, adjacency);
    if (scheme->back_up && !backed_up)
        *backup = shortest_backup(worker, adjacency, first);
    if (plan->primaries.count > first) {
        scheme->protect(planner, plan->primaries.items + first, plan->primaries.count - first);
        refine_reasons(worker, plan->primaries.items + first, plan->primaries.count - first);
    }
    if (!scheme->back_up)
        *backup = shortest_backup(worker, adjacency, first);
}

static void leave_unprotected(struct planner *planner, uint32_t adjacency)
{
    uint32_t first = planner->plan.primaries.count;

    add_primaries(planner, adjacency);
    for (uint32_t i = first; i < planner->plan.primaries.count; i++)
        planner->plan.primaries.items[i].unprotected = UNPROTECTED_NO_SWERVE;
    *backup_of(planner, adjacency) = (struct repair){.adjacency = NONE};
}

static bool plan_router(void *context, uint32_t worker, uint32_t index, struct swerve_error *error)
{
    struct job *job = context;
    struct planner *planner = job->workers[worker]->planner;
    const struct router *router = &planner->topology->routers.items[index];
    struct router_plan *plan = &planner->plan;

    plan->router = index;
    plan->primaries.count = plan->repairs.count = plan->segments.count = 0;
    memset(plan->primary_counts, 0, planner->topology->destinations.count * sizeof(uint32_t));
    for (uint32_t adjacency = router->first_adjacency; adjacency < router->adjacency_end;
         adjacency++) {
        if (router->lacks_swerve)
            leave_unprotected(planner, adjacency);
        else
            protect_adjacency(job->workers[worker], adjacency);
    }
    job->coverage[index] = coverage_grade(planner->grader);
    return !job->consume || job->consume(job->context, planner, error);
}

struct planner *planner_create(const struct routing *routing, const struct plan_options *options,
                               const void *shared)
{
    struct pool pool = {0};
    struct planner *planner = POOL_ARRAY(&pool, struct planner, 1);

    *planner = (struct planner){.pool = pool,
                                .topology = routing->topology,
                                .routing = routing,
                                .options = options,
                                .shared = shared};
    planner->plan.primary_counts =
        POOL_ARRAY(&planner->pool, uint32_t, routing->topology->destinations.count);
    failure_init(&planner->pool, &routing->graph, &planner->failure);
    planner->grader = coverage_start(planner);
    planner->state = options->scheme->start ? options->scheme->start(planner) : NULL;
    return planner;
}

static struct worker *start_worker(struct planner *planner)
{
    struct worker *worker = POOL_ARRAY(&planner->pool, struct worker, 1);

    worker->planner = planner;
    detour_init(&planner->pool, planner->routing, &worker->detour);
    worker->detour.never_releases = true;
    spf_init(&planner->pool, &planner->routing->graph, &worker->spf);
    worker->distances = POOL_ARRAY(&planner->pool, uint64_t, planner->routing->graph.node_count);
    return worker;
}

bool plan_free_labels(const struct topology *topology, uint64_t count, uint32_t *first,
                      struct swerve_error *error)
{
    *first = LOWEST_FREE_LABEL;
    VECTOR_EACH (router, topology->routers)
        if (router->srgb_last >= *first)
            *first = router->srgb_last + 1;
    VECTOR_EACH (adjacency, topology->adjacencies)
        if (adjacency->label >= *first)
            *first = adjacency->label + 1;

    uint32_t steering = plan_count_policy_labels(topology);

    for (const struct label_range *taken;
         (taken = topology_find_igp_labels(topology, *first, steering + count));)
        *first = taken->last + 1;
    *first += steering;
    return *first + count - 1 <= SWERVE_LAST_LABEL ||
           swerve_fail(error,
                       "the scheme needs %" PRIu64
                       " labels above all others, from %u, and labels end at %d",
                       count, *first, SWERVE_LAST_LABEL);
}

uint32_t plan_needed_mtu(const struct plan_summary *summary)
{
    return ETHERNET_MTU + SWERVE_MPLS_BYTES * summary->deepest_stack;
}

static bool check_mtus(const struct topology *topology, const struct plan_summary *summary,
                       struct swerve_error *error)
{
    VECTOR_EACH (link, topology->links)
        if (link->mtu && link->mtu < plan_needed_mtu(summary) && summary->deepest_stack)
            return swerve_fail(error,
                               "the link from '%s' to '%s' has MTU %u, but packets of %d bytes "
                               "with this plan's %u labels need %u",
                               topology_name(topology, link->ends[0].router),
                               link->lan == NONE ? topology_name(topology, link->ends[1].router)
                                                 : topology->lans.items[link->lan].name,
                               link->mtu, ETHERNET_MTU, summary->deepest_stack,
                               plan_needed_mtu(summary));
    return true;
}

static bool plan_routers(struct pool *pool, const struct routing *routing,
                         const struct plan_options *options, struct job *job,
                         struct plan_summary *summary, struct swerve_error *error)
{
    const struct topology *topology = routing->topology;
    const void *shared = options->scheme->prepare
                             ? options->scheme->prepare(pool, routing, options, summary, error)
                             : NULL;
    uint32_t workers = parallel_workers();

    if (options->scheme->prepare && !shared)
        return false;
    job->workers = POOL_ARRAY(pool, struct worker *, workers);
    job->coverage = POOL_ARRAY(pool, struct coverage, topology->routers.count);
    for (uint32_t i = 0; i < workers; i++) {
        job->workers[i] = start_worker(planner_create(routing, options, shared));
        job->workers[i]->planner->plan_id = summary->id.text;
    }

    bool ok = parallel_run("Planning", topology->routers.count, plan_router, job, error);

    coverage_summarise(topology, job->coverage, summary);
    if (!options->scheme->links_only)
        summary->resilience = !summary->unprotected[UNPROTECTED_NO_ALTERNATE] &&
                              !summary->unprotected[UNPROTECTED_STACK_DEPTH] &&
                              !summary->unprotected[UNPROTECTED_NO_SWERVE];
    for (uint32_t i = 0; i < workers; i++)
        pool_free(&job->workers[i]->planner->pool);
    return ok && plan_check_policies(routing, summary, error) &&
           check_mtus(topology, summary, error);
}

static bool check_unequipped(const struct topology *topology, const struct scheme *scheme,
                             struct swerve_error *error)
{
    const struct router *router = topology_find_unequipped(topology);

    if (router && !scheme->allows_unequipped)
        return swerve_fail(error,
                           "%s needs Swerve on every router, and '%s' lacks it; use ti-lfa or lfa",
                           scheme->name, router->name);
    if (router && (topology->policies.count || topology->routes.count))
        return swerve_fail(error, "a %s needs Swerve on every router, and '%s' lacks it",
                           topology->policies.count ? "policy" : "route under its exit's label",
                           router->name);
    return true;
}

bool plan_network(const struct topology *topology, const struct plan_options *options,
                  plan_consumer *consume, void *context, struct plan_summary *summary,
                  struct swerve_error *error)
{
    struct pool pool = {0};
    struct routing routing;
    struct job job = {.consume = consume, .context = context};

    *summary = (struct plan_summary){.id = plan_identify(topology, options)};
    if (options->failures > options->scheme->most_failures)
        return swerve_fail(error, "--failures %u: %s plans for at most %u", options->failures,
                           options->scheme->name, options->scheme->most_failures);
    if (!check_unequipped(topology, options->scheme, error))
        return false;
    if (topology->overlay.routers.count && options->scheme == &scheme_lfa &&
        plan_follows_kernel(topology, options))
        return swerve_fail(error,
                           "routers that follow the kernel have no virtual routers, such as '%s'",
                           topology->overlay.routers.items->name);
    routing_compute(&pool, topology, &routing);

    bool ok = plan_routers(&pool, &routing, options, &job, summary, error);

    pool_free(&pool);
    return ok;
}
