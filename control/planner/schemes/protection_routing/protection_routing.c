#include "control/planner/schemes/protection_routing/protection_routing.h"

#include <math.h>

#include "control/common/base/json.h"
#include "control/common/base/parallel.h"
#include "control/planner/core/planner.h"
#include "control/planner/schemes/protection_routing/protection_search.h"

enum {
    DEFAULT_SECONDS = 15,
    MOST_ROUTERS = 1000,
    MOST_ADJACENCIES = 20000
};

struct job {
    const struct protection_routing_settings *settings;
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
    protection_find_tree(standbys, job->settings->epsilon, &part, &job->routes[destination]);
    return true;
}

static void summarise(const struct routing *routing, const struct protected_routes *routes,
                      struct protection_routing_summary *details)
{
    uint32_t routers = routing->topology->routers.count;
    double length = 0, shortest = 0;

    details->optimal = true;
    for (uint32_t destination = 0; destination < routers; destination++) {
        details->optimal &= routes[destination].optimal;
        length += routes[destination].cost.length;
        for (uint32_t source = 0; source < routers; source++)
            if (routing_row(routing, source)[destination] < UNREACHABLE)
                shortest += (double)routing_row(routing, source)[destination];
    }
    details->path_stretch = shortest > 0 ? length / shortest : 1;
}

static bool check(const struct topology *topology, const struct plan_options *options,
                  const char **culprit, struct swerve_error *error)
{
    if (options->protect != PROTECT_NODE) {
        *culprit = "protect";
        return swerve_fail_as(
            error, SWERVE_CODE_BAD_OPTION,
            "a standby of protection-routing serves for a link and a router alike");
    }
    if (plan_follows_kernel(topology, options))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "protection-routing chooses the routes itself, so its routers "
                              "cannot follow an IGP's");
    if (topology->routers.count > MOST_ROUTERS || topology->adjacencies.count > MOST_ADJACENCIES)
        return swerve_fail_as(
            error, SWERVE_CODE_LIMIT,
            "there are %u routers and %u adjacencies; protection-routing takes at most "
            "%d and %d",
            topology->routers.count, topology->adjacencies.count, MOST_ROUTERS, MOST_ADJACENCIES);
    return true;
}

static void *prepare(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error)
{
    const struct topology *topology = routing->topology;
    const struct protection_routing_settings *settings = plan_settings(options);
    struct protection_routing_summary *details =
        SUMMARY_DETAILS(struct protection_routing_summary, summary);
    uint32_t workers = parallel_workers(), destinations = topology->destinations.count;
    struct search search = search_begin("Choosing routes", options->seed,
                                        options->seconds ? options->seconds : DEFAULT_SECONDS),
                  first_phase = search_part(&search, 0.85);
    struct job job = {settings, &first_phase, POOL_ARRAY(pool, struct standbys *, workers),
                      POOL_ARRAY(pool, struct protected_routes, destinations)};

    for (uint32_t i = 0; i < workers; i++)
        job.standbys[i] = standbys_create(pool, routing, settings->duplex);
    for (uint32_t i = 0; i < destinations; i++)
        job.routes[i].entries = POOL_ARRAY(pool, struct route_entry, topology->adjacencies.count);
    parallel_run(NULL, destinations, find_tree, &job, error);

    struct congestion congestion = protection_balance(job.standbys[0], job.routes, &search);

    summarise(routing, job.routes, details);
    details->congestion_ratio =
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

/* There are no backup paths, since their node segments would rely on shortest-path routing. */
static bool back_up(struct planner *planner, uint32_t adjacency, struct repair *backup)
{
    *backup = (struct repair){.adjacency = NONE};
    return true;
}

static void note_protected_pairs(struct plan_summary *summary, double share)
{
    SUMMARY_DETAILS(struct protection_routing_summary, summary)->protected_pairs = share;
}

static void summary_json(const struct topology *topology, const struct plan_summary *summary,
                         json_t *object)
{
    const struct protection_routing_summary *details = protection_routing_summary(summary);

    json_object_set_new(object, "protected_pairs", json_rounded(details->protected_pairs));
    json_object_set_new(object, "optimal", json_boolean(details->optimal));
    json_object_set_new(object, "path_stretch", json_rounded(details->path_stretch));
    json_object_set_new(object, "congestion_ratio", json_rounded(details->congestion_ratio));
}

static void summary_text(const struct topology *topology, const struct plan_summary *summary,
                         struct pool *pool, summary_lines *lines)
{
    const struct protection_routing_summary *details = protection_routing_summary(summary);

    VECTOR_PUSH(pool, *lines,
                pool_printf(pool, "protected pairs\t%.6f, %s", details->protected_pairs,
                            details->optimal ? "proven optimal" : "not proven optimal"));
    VECTOR_PUSH(
        pool, *lines,
        pool_printf(pool, "path length\t%.3f times that of shortest paths", details->path_stretch));
    VECTOR_PUSH(pool, *lines,
                pool_printf(pool, "congestion cost\t%.3f times that of shortest paths",
                            details->congestion_ratio));
}

static const struct scheme_option option_table[] = {
    {.name = "duplex",
     .help = "protect whole paths, not single routers",
     .type = SCHEME_FLAG,
     .offset = offsetof(struct protection_routing_settings, duplex),
     .id_position = 6},
    {.name = "epsilon",
     .value_name = "X",
     .help = "allow this share more to go unprotected",
     .type = SCHEME_REAL,
     .offset = offsetof(struct protection_routing_settings, epsilon),
     .least = 0,
     .most = 1000,
     .id_position = 7},
};

const struct scheme scheme_protection_routing = {
    .name = "protection-routing",
    .most_failures = 1,
    .uses_demands = true,
    .searches = true,
    .is_interruptible = true,
    .cascades = true,
    .is_left_out_of_comparison =
        true, /* its routes differ from all the others' before any failure */
    .settings_size = sizeof(struct protection_routing_settings),
    .default_settings = &(const struct protection_routing_settings){0},
    .options = option_table,
    .option_count = ARRAY_SIZE(option_table),
    .check = check,
    .prepare = prepare,
    .is_primary = is_primary,
    .grade = grade,
    .protect = protect,
    .back_up = back_up,
    .note_protected_pairs = note_protected_pairs,
    .summary_json = summary_json,
    .summary_text = summary_text,
};
