/*
 * Circular arborescence routing (Chiesa et al.), emulated with labels.
 *
 * A packet follows the IGP until it meets a failure. From then on it stays on an arborescence (a
 * tree directed towards the destination), and at each further failure moves to the next one in
 * circular order. In the paper, a router infers the arborescence from the packet's destination and
 * incoming link. Here one label stands for both, since a label table can see neither the port nor
 * two labels at once.
 *
 * A failed link can lie in two of the k arborescences, one for each direction. So one of them stays
 * whole under (k - 1) / 2 failures, and the packet reaches it in turn. With k = 2, one failure is
 * survived too, since no tree leads from a router back over the link that points to it.
 */
#include "control/planner/schemes/arborescences/arborescences.h"

#include "control/common/base/json.h"
#include "control/common/base/parallel.h"
#include "control/planner/schemes/arborescences/packing.h"

enum {
    MAX_ROUTERS = 1000
};

struct forest {
    const struct routing *routing;
    struct pool *pools;
    struct arborescences *destinations;
    uint32_t first_label;
};

static bool find_trees(void *context, uint32_t worker, uint32_t destination,
                       struct swerve_error *error)
{
    struct forest *forest = context;

    arborescences_find(&forest->pools[worker], forest->routing, destination,
                       &forest->destinations[destination]);
    return true;
}

static bool check(const struct topology *topology, const struct plan_options *options,
                  const char **culprit, struct swerve_error *error)
{
    if (topology->routers.count > MAX_ROUTERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "arborescences are planned for at most %d routers, not %u",
                              MAX_ROUTERS, topology->routers.count);
    return true;
}

static void *prepare(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error)
{
    const struct topology *topology = routing->topology;
    struct forest *forest = POOL_ARRAY(pool, struct forest, 1);
    uint32_t destinations = topology->destinations.count, workers = parallel_workers();

    *forest = (struct forest){routing, POOL_ARRAY(pool, struct pool, workers),
                              POOL_ARRAY(pool, struct arborescences, destinations), 0};
    parallel_run("Finding arborescences", destinations, find_trees, forest, error);
    for (uint32_t i = 0; i < workers; i++)
        pool_absorb(pool, &forest->pools[i]);

    uint32_t fewest = MAX_ARBORESCENCES;

    for (uint32_t i = 0; i < destinations; i++)
        if (forest->destinations[i].count < fewest)
            fewest = forest->destinations[i].count;
    SUMMARY_DETAILS(struct arborescences_summary, summary)->fewest_trees = fewest;
    /* The adjacencies across a LAN fail together, so the trees are not disjoint there. */
    if (!topology->lans.count)
        summary->resilience = fewest == 2 ? 1 : (fewest - 1) / 2;
    if (!plan_free_labels(topology, (uint64_t)destinations * MAX_ARBORESCENCES,
                          &forest->first_label, error))
        return NULL;
    return forest;
}

static uint32_t tree_label(const struct forest *forest, uint32_t destination, uint32_t tree)
{
    return forest->first_label + destination * MAX_ARBORESCENCES + tree;
}

/* The label that this router sends along the tree, or 0 on the tree's last link. */
static uint32_t label_onward(const struct planner *planner, uint32_t destination, uint32_t tree)
{
    const struct forest *forest = planner->shared;
    uint32_t next = planner->topology->adjacencies
                        .items[forest->destinations[destination].next[tree][planner->plan.router]]
                        .to;

    return routing_delivers(planner->routing, next, destination)
               ? 0
               : tree_label(forest, destination, tree);
}

/*
 * Lists the trees in circular order from `first`. It skips any that leaves by the adjacency `down`,
 * or by the same adjacency as one already listed.
 */
static uint32_t list_trees(const struct arborescences *trees, uint32_t router, uint32_t first,
                           uint32_t down, uint32_t *list)
{
    uint32_t count = 0;

    for (uint32_t turn = 0; turn < trees->count; turn++) {
        uint32_t tree = (first + turn) % trees->count, same = 0;

        while (same < count && trees->next[list[same]][router] != trees->next[tree][router])
            same++;
        if (same == count && trees->next[tree][router] != down)
            list[count++] = tree;
    }
    return count;
}

static void protect(struct planner *planner, struct primary *primaries, uint32_t count)
{
    const struct forest *forest = planner->shared;
    const struct adjacency *arcs = planner->topology->adjacencies.items;
    uint32_t self = planner->plan.router, list[MAX_ARBORESCENCES];

    for (struct primary *primary = primaries; primary < primaries + count; primary++) {
        const struct arborescences *trees = &forest->destinations[primary->destination];
        uint32_t choices = list_trees(trees, self, 0, primary->adjacency, list);

        primary->unprotected = choices ? UNPROTECTED_UNSTATED : UNPROTECTED_NO_OTHER_PATH;
        for (uint32_t i = 0; i < choices; i++) {
            const uint32_t *next = trees->next[list[i]];
            struct repair repair = {next[self],
                                    planner->plan.segments.count,
                                    0,
                                    REPAIR_BY_LABEL,
                                    label_onward(planner, primary->destination, list[i]),
                                    NULL};

            for (uint32_t arc = next[arcs[next[self]].to]; arc != NONE;
                 arc = next[arcs[arc].to], repair.segment_count++)
                VECTOR_PUSH(&planner->pool, planner->plan.segments, {arcs[arc].to, arc});
            plan_add_repair(planner, primary, repair);
        }
    }
}

static void export_tree(const struct planner *planner, struct config *config, uint32_t destination,
                        uint32_t tree)
{
    const struct forest *forest = planner->shared;
    const struct arborescences *trees = &forest->destinations[destination];
    uint32_t self = planner->plan.router, list[MAX_ARBORESCENCES] = {0};
    struct config_path path = config_new_path(config, list_trees(trees, self, tree, NONE, list));
    /* No router's name has a tab, so this name cannot clash with one. */
    struct config_destination entry = {
        .name = pool_printf(&config->pool, "%s\t%u",
                            planner->topology->destinations.items[destination].name, tree + 1),
        .label = tree_label(forest, destination, tree),
        .arborescence = tree + 1};

    for (uint32_t i = 0; i < path.hop_count; i++) {
        path.hops[i].adjacency =
            trees->next[list[i]][self] - planner->topology->routers.items[self].first_adjacency;
        path.hops[i].label = label_onward(planner, destination, list[i]);
    }
    VECTOR_PUSH(&config->pool, entry.paths, path);
    VECTOR_PUSH(&config->pool, config->repairs.destinations, entry);
}

static void export(const struct planner *planner, struct config *config)
{
    const struct forest *forest = planner->shared;

    for (uint32_t destination = 0; destination < planner->topology->destinations.count;
         destination++)
        for (uint32_t tree = 0; tree < forest->destinations[destination].count; tree++)
            if (forest->destinations[destination].next[tree][planner->plan.router] != NONE)
                export_tree(planner, config, destination, tree);
}

static void summary_json(const struct topology *topology, const struct plan_summary *summary,
                         json_t *object)
{
    const struct arborescences_summary *details = arborescences_summary(summary);

    json_object_set_new(object, "arborescences", json_integer(details->fewest_trees));
}

static void summary_text(const struct topology *topology, const struct plan_summary *summary,
                         struct pool *pool, summary_lines *lines)
{
    const struct arborescences_summary *details = arborescences_summary(summary);

    VECTOR_PUSH(
        pool, *lines,
        pool_printf(pool, "arborescences\t%u or more to each destination", details->fewest_trees));
}

const struct scheme scheme_arborescences = {
    .name = "arborescences",
    .most_failures = (MAX_ARBORESCENCES - 1) / 2,
    .links_only = true,
    .check = check,
    .prepare = prepare,
    .protect = protect,
    .export = export,
    .summary_json = summary_json,
    .summary_text = summary_text,
};
