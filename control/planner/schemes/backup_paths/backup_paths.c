/*
 * The scheme in which every failure is repaired by its link's backup path. Packets carry nothing of
 * what they have met, repairs nest, and every router of the original route is still visited.
 */
#include "control/planner/schemes/backup_paths/backup_paths.h"

#include "control/common/base/clock.h"
#include "control/common/base/json.h"
#include "control/planner/schemes/backup_paths/backup_set.h"

enum {
    MAX_FAILURES = 12,
    DEFAULT_SECONDS = 10,
    SMALL_NETWORK_LINKS = 20
};

struct backup_paths {
    struct backup_route *routes; /* for each adjacency */
    bool *protectable;           /* each link, were it the only one to fail */
};

/* An upper bound on the failures to plan for: a router needs K other links to survive K. */
static uint32_t bound_by_degree(const struct backup_set *single)
{
    uint32_t bound = MAX_FAILURES;

    VECTOR_EACH (router, single->topology->routers) {
        uint32_t links = 0;

        VECTOR_EACH (link, router->links)
            links += single->paths[*link].count > 0;
        if (links > 1 && links - 1 < bound)
            bound = links - 1;
    }
    return single->protected_count ? bound : 1;
}

/*
 * Fills the set, and returns whether it is known to be optimal. `most` is an upper bound on the
 * links that can be protected.
 */
static bool solve(struct backup_set *set, const struct plan_options *options, uint32_t failures,
                  uint32_t most, uint64_t deadline)
{
    const struct backup_paths_settings *settings = plan_settings(options);
    struct backup_set exact;
    bool optimal = false;

    /*
     * The exact method starts from an empty set, so that it can be compared with the heuristic. The
     * heuristic's result is used if time runs out.
     */
    if (settings->method == BACKUP_EXACT) {
        backup_set_init(set->pool, set->routing, set->max_labels, &exact);
        backup_search(set, failures, options->seed, deadline);
        optimal = backup_program(&exact, failures, deadline);
        if (optimal || exact.protected_count > set->protected_count)
            backup_set_copy(set, &exact);
    } else {
        backup_search(set, failures, options->seed, deadline);
        if (set->protected_count < most && settings->method == BACKUP_AUTO &&
            set->topology->links.count <= SMALL_NETWORK_LINKS)
            optimal = backup_program(set, failures, deadline);
    }
    backup_shorten(set, failures);
    return optimal || set->protected_count >= most;
}

/* Returns the number of failures that the set is made for. */
static uint32_t fill_any_graph(struct backup_set *set, const struct backup_set *single,
                               const struct plan_options *options,
                               struct backup_paths_summary *details)
{
    const struct backup_paths_settings *settings = plan_settings(options);
    uint64_t deadline =
        clock_now() + (options->seconds ? options->seconds : DEFAULT_SECONDS) * SECOND;
    uint32_t failures = options->failures ? options->failures : 1;

    details->method =
        settings->method == BACKUP_EXACT || (settings->method == BACKUP_AUTO &&
                                             set->topology->links.count <= SMALL_NETWORK_LINKS)
            ? "exact"
            : "heuristic";
    details->optimal = solve(set, options, failures, single->protected_count, deadline);
    for (; !options->failures && failures < bound_by_degree(single); failures++) {
        struct backup_set next;

        backup_set_init(set->pool, set->routing, set->max_labels, &next);
        solve(&next, options, failures + 1, single->protected_count, deadline);
        if (next.protected_count < set->protected_count)
            break;
        backup_set_copy(set, &next);
    }
    return failures;
}

/*
 * Returns `failures`, lowered to what the label stacks allow, and notes the deepest stack. Each
 * further failure nests one level deeper: the labels that a path has on any of its links can lie
 * beneath those of that link's own backup path. If that is the path's first link, one router pushes
 * both.
 */
static uint32_t limit_by_stacks(struct pool *pool, const struct topology *topology,
                                const struct backup_route *routes, uint32_t failures,
                                struct plan_summary *summary)
{
    uint32_t count = topology->adjacencies.count, own = topology->routes.count > 0;
    uint32_t *carried = POOL_ARRAY(pool, uint32_t, count),
             *pushed = POOL_ARRAY(pool, uint32_t, count);

    for (uint32_t level = 0; level < failures; level++) {
        uint32_t *more_carried = POOL_ARRAY(pool, uint32_t, count),
                 *more_pushed = POOL_ARRAY(pool, uint32_t, count), deepest = 0;

        for (uint32_t i = 0; i < count; i++) {
            const struct backup_route *route = &routes[i];

            for (uint32_t hop = 0; hop < route->adjacencies.count; hop++)
                if (route->depths.items[hop] + carried[route->adjacencies.items[hop]] >
                    more_carried[i])
                    more_carried[i] =
                        route->depths.items[hop] + carried[route->adjacencies.items[hop]];
            more_pushed[i] = route->adjacencies.count
                                 ? route->segments.count + pushed[route->adjacencies.items[0]]
                                 : 0;
            if (more_pushed[i] + 1 >
                    topology->routers.items[topology->adjacencies.items[i].from].max_stack ||
                more_carried[i] + 1 > SWERVE_MAX_STACK || level == SWERVE_MAX_HOPS)
                return level;
            deepest = more_carried[i] > deepest ? more_carried[i] : deepest;
        }
        summary->deepest_stack = deepest + own;
        carried = more_carried;
        pushed = more_pushed;
    }
    return failures;
}

static bool check(const struct topology *topology, const struct plan_options *options,
                  const char **culprit, struct swerve_error *error)
{
    const struct backup_paths_settings *settings = plan_settings(options);

    if (settings->method != BACKUP_EXACT || topology->links.count <= BACKUP_PROGRAM_MAX_LINKS)
        return true;
    *culprit = "method";
    return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                          "the exact method takes at most %d links, not %u",
                          BACKUP_PROGRAM_MAX_LINKS, topology->links.count);
}

static void *prepare(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error)
{
    const struct topology *topology = routing->topology;
    struct backup_paths *plan = POOL_ARRAY(pool, struct backup_paths, 1);
    const struct backup_paths_settings *settings = plan_settings(options);
    struct backup_paths_summary *details = SUMMARY_DETAILS(struct backup_paths_summary, summary);
    struct backup_set set, single;

    backup_set_init(pool, routing, settings->max_labels ? settings->max_labels : SWERVE_MAX_LABELS,
                    &set);
    backup_set_init(pool, routing, set.max_labels, &single);
    backup_search(&single, 1, options->seed, 0);

    uint32_t dimensions = settings->method == BACKUP_AUTO ? backup_hypercube(&set) : 0,
             failures = options->failures ? options->failures : dimensions - 1;

    if (dimensions && failures < dimensions && set.protected_count == topology->links.count) {
        details->method = "hypercube";
        details->optimal = true;
    } else {
        backup_set_init(pool, routing, set.max_labels, &set);
        failures = fill_any_graph(&set, &single, options, details);
    }

    plan->routes = POOL_ARRAY(pool, struct backup_route, topology->adjacencies.count);
    plan->protectable = POOL_ARRAY(pool, bool, topology->links.count);
    VECTOR_EACH (adjacency, topology->adjacencies) {
        const link_list *path = &set.paths[adjacency->link];

        backup_route_trace(pool, routing, adjacency->from, path->items, path->count,
                           adjacency->from != topology->links.items[adjacency->link].ends[0].router,
                           &plan->routes[VECTOR_INDEX(topology->adjacencies, adjacency)]);
        plan->protectable[adjacency->link] = single.paths[adjacency->link].count > 0;
        if (!path->count && adjacency->lan == NONE)
            details->unprotected_links[adjacency->link / 64] |= UINT64_C(1) << adjacency->link % 64;
    }
    details->shortest_cycle = backup_set_shortest_cycle(&set);
    summary->resilience =
        set.protected_count ? limit_by_stacks(pool, topology, plan->routes, failures, summary) : 0;
    return plan;
}

/* An adjacency across a LAN gets the planner's shortest backup path, which has no guarantee. */
static bool back_up(struct planner *planner, uint32_t adjacency, struct repair *backup)
{
    const struct backup_route *route =
        &((const struct backup_paths *)planner->shared)->routes[adjacency];

    *backup =
        (struct repair){.adjacency = route->adjacencies.count ? route->adjacencies.items[0] : NONE,
                        .first_segment = planner->plan.segments.count,
                        .segment_count = route->segments.count};
    VECTOR_EACH (segment, route->segments)
        VECTOR_PUSH(&planner->pool, planner->plan.segments, *segment);
    return planner->topology->adjacencies.items[adjacency].lan == NONE;
}

static void protect(struct planner *planner, struct primary *primaries, uint32_t count)
{
    const struct backup_paths *plan = planner->shared;
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[primaries->adjacency];
    struct repair repair =
        planner->plan.backups[primaries->adjacency -
                              planner->topology->routers.items[adjacency->from].first_adjacency];

    if (repair.adjacency != NONE && repair_last_router(planner, &repair) != adjacency->to) {
        for (uint32_t i = 0; i < repair.segment_count; i++)
            VECTOR_PUSH(&planner->pool, planner->plan.segments,
                        planner->plan.segments.items[repair.first_segment + i]);
        VECTOR_PUSH(&planner->pool, planner->plan.segments, {adjacency->to, NONE});
        repair.first_segment = planner->plan.segments.count - ++repair.segment_count;
    }
    repair.form = REPAIR_BY_BACKUP;
    for (struct primary *primary = primaries; primary < primaries + count; primary++) {
        if (repair.adjacency != NONE)
            plan_add_repair(planner, primary, repair);
        else
            primary->unprotected = plan->protectable[adjacency->link] ? UNPROTECTED_NO_ALTERNATE
                                                                      : UNPROTECTED_NO_OTHER_PATH;
    }
}

static void export(const struct planner *planner, struct config *config)
{
    config->repairs.backups_for_all = true;
}

bool backup_paths_leaves_unprotected(const struct topology *topology,
                                     const struct plan_summary *summary,
                                     const struct adjacency *adjacency)
{
    const uint64_t *bits = backup_paths_summary(summary)->unprotected_links;

    return (bits[adjacency->link / 64] >> adjacency->link % 64 & 1) &&
           adjacency->from == topology->links.items[adjacency->link].ends[0].router;
}

static json_t *unprotected_links_json(const struct topology *topology,
                                      const struct plan_summary *summary)
{
    json_t *links = json_array();

    VECTOR_EACH (adjacency, topology->adjacencies)
        if (backup_paths_leaves_unprotected(topology, summary, adjacency))
            json_array_append_new(links, json_pack("{ss ss si}", "from",
                                                   topology_name(topology, adjacency->from), "to",
                                                   topology_name(topology, adjacency->to), "index",
                                                   adjacency->index));
    return links;
}

static void summary_json(const struct topology *topology, const struct plan_summary *summary,
                         json_t *object)
{
    const struct backup_paths_summary *details = backup_paths_summary(summary);

    json_object_set_new(object, "method", json_string(details->method));
    json_object_set_new(object, "optimal", json_boolean(details->optimal));
    json_object_set_new(object, "shortest_dependency_cycle",
                        details->shortest_cycle ? json_integer(details->shortest_cycle)
                                                : json_null());
    json_object_set_new(object, "unprotected_links", unprotected_links_json(topology, summary));
}

static void summary_text(const struct topology *topology, const struct plan_summary *summary,
                         struct pool *pool, summary_lines *lines)
{
    const struct backup_paths_summary *details = backup_paths_summary(summary);

    VECTOR_PUSH(
        pool, *lines,
        pool_printf(pool, "method\t%s%s", details->method, details->optimal ? ", optimal" : ""));
    if (details->shortest_cycle)
        VECTOR_PUSH(pool, *lines,
                    pool_printf(pool, "shortest dependency cycle\t%u", details->shortest_cycle));
    VECTOR_EACH (adjacency, topology->adjacencies) {
        if (!backup_paths_leaves_unprotected(topology, summary, adjacency))
            continue;

        const char *parallel = adjacency->index ? pool_printf(pool, ":%u", adjacency->index) : "";

        VECTOR_PUSH(pool, *lines,
                    pool_printf(pool, "unprotected link\t%s %s%s",
                                topology_name(topology, adjacency->from),
                                topology_name(topology, adjacency->to), parallel));
    }
}

static const char *const method_names[] = {"auto", "exact", "heuristic", NULL};

static const struct scheme_option option_table[] = {
    {.name = "method",
     .value_name = "M",
     .help = "auto (the default), exact or heuristic",
     .type = SCHEME_CHOICE,
     .offset = offsetof(struct backup_paths_settings, method),
     .choices = method_names,
     .id_position = 4},
    {.name = "labels",
     .value_name = "N",
     .help = "the most labels of one backup path",
     .type = SCHEME_NUMBER,
     .offset = offsetof(struct backup_paths_settings, max_labels),
     .least = 1,
     .most = SWERVE_MAX_LABELS,
     .id_position = 5},
};

const struct scheme scheme_backup_paths = {
    .name = "backup-paths",
    .most_failures = MAX_FAILURES,
    .links_only = true,
    .searches = true,
    .settings_size = sizeof(struct backup_paths_settings),
    .default_settings = &(const struct backup_paths_settings){0},
    .options = option_table,
    .option_count = ARRAY_SIZE(option_table),
    .check = check,
    .prepare = prepare,
    .protect = protect,
    .back_up = back_up,
    .export = export,
    .summary_json = summary_json,
    .summary_text = summary_text,
};
