#include "control/planner/core/coverage.h"

struct grader {
    const struct planner *planner;
    const struct adjacency *adjacency; /* the one that the three failures are set for */
    struct failure link, node, srlg;
    bool shares_risk;
};

struct grader *coverage_start(struct planner *planner)
{
    struct grader *grader = POOL_ARRAY(&planner->pool, struct grader, 1);

    grader->planner = planner;
    failure_init(&planner->pool, &planner->routing->graph, &grader->link);
    failure_init(&planner->pool, &planner->routing->graph, &grader->node);
    failure_init(&planner->pool, &planner->routing->graph, &grader->srlg);
    return grader;
}

static void set_failures(struct grader *grader, const struct adjacency *adjacency)
{
    grader->adjacency = adjacency;
    failure_clear(&grader->link);
    failure_clear(&grader->node);
    failure_clear(&grader->srlg);
    plan_add_risks(&grader->planner->routing->graph, &grader->link, adjacency, PROTECT_LINK);
    failure_add_node(&grader->node, adjacency->to);
    plan_add_risks(&grader->planner->routing->graph, &grader->srlg, adjacency, PROTECT_SRLG);
    grader->shares_risk = grader->srlg.links.count > grader->link.links.count;
}

static bool repair_avoids(const struct planner *planner, const struct failure *failure,
                          const struct repair *repair, uint32_t destination)
{
    const struct adjacency *adjacencies = planner->topology->adjacencies.items;
    const struct routing *routing = planner->routing;
    uint32_t at = adjacencies[repair->adjacency].to;

    if (repair->virtual_router)
        return !overlay_routing_probe(
                    planner->overlay,
                    VECTOR_INDEX(planner->topology->overlay.routers, repair->virtual_router),
                    adjacencies[repair->adjacency].from, destination, failure)
                    .meets_failure;
    for (uint32_t i = 0; i < repair->segment_count; i++) {
        const struct segment *segment = &planner->plan.segments.items[repair->first_segment + i];

        if (segment->adjacency == NONE
                ? !routing_avoids(routing, failure, at, segment->router)
                : !failure_spares(failure, &routing->graph, &adjacencies[segment->adjacency]))
            return false;
        at = segment->router;
    }
    return routing_delivers(routing, at, destination) ||
           routing_avoids(routing, failure, at, destination);
}

/* The router uses the first repair whose own adjacency is up. */
static bool survives(const struct planner *planner, const struct failure *failure,
                     const struct primary *primary)
{
    for (uint32_t i = 0; i < primary->repair_count; i++) {
        const struct repair *repair = plan_repair(planner, primary, i);

        if (failure_spares(failure, &planner->routing->graph,
                           &planner->topology->adjacencies.items[repair->adjacency]))
            return repair_avoids(planner, failure, repair, primary->destination);
    }
    return false;
}

struct grade coverage_grade_primary(struct grader *grader, const struct primary *primary)
{
    const struct planner *planner = grader->planner;
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[primary->adjacency];

    if (planner->options->scheme->grade)
        return planner->options->scheme->grade(planner, primary);
    if (adjacency != grader->adjacency)
        set_failures(grader, adjacency);

    bool node = survives(planner, &grader->node, primary);
    bool link = (node && adjacency->lan == NONE) || survives(planner, &grader->link, primary);

    return (struct grade){link, adjacency->to == primary->destination ? link : node,
                          grader->shares_risk ? survives(planner, &grader->srlg, primary) : link};
}

static bool repair_survives(const struct planner *planner, const struct failure *failure,
                            const struct repair *repair, uint32_t destination)
{
    return failure_spares(failure, &planner->routing->graph,
                          &planner->topology->adjacencies.items[repair->adjacency]) &&
           repair_avoids(planner, failure, repair, destination);
}

enum protects coverage_protects(struct grader *grader, uint32_t adjacency,
                                const struct repair *repair, uint32_t destination)
{
    const struct planner *planner = grader->planner;
    const struct adjacency *protected = &planner->topology->adjacencies.items[adjacency];

    if (protected != grader->adjacency)
        set_failures(grader, protected);
    if (protected->to != destination &&
        repair_survives(planner, &grader->node, repair, destination))
        return PROTECTS_NODE;
    return grader->shares_risk && repair_survives(planner, &grader->srlg, repair, destination)
               ? PROTECTS_SRLG
               : PROTECTS_LINK;
}

static void add_shares(struct grader *grader, const struct primary *primary, struct coverage *sums)
{
    double share = 1.0 / grader->planner->plan.primary_counts[primary->destination];
    struct grade grade = coverage_grade_primary(grader, primary);

    sums->link += grade.link ? share : 0;
    sums->node += grade.node ? share : 0;
    sums->srlg += grade.srlg ? share : 0;
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* The number of labels or tunnel headers that the repair pushes onto an IP packet. */
static uint32_t headers_pushed(const struct planner *planner, const struct repair *repair,
                               uint32_t destination)
{
    if (plan_uses_tunnels(planner->options))
        return repair->segment_count;
    if (repair->form == REPAIR_BY_LABEL)
        return repair->label != 0;
    if (repair->form == REPAIR_BY_BACKUP || !(repair->segment_count || repair->label))
        return repair->segment_count;
    return repair->segment_count + (repair->label != 0) +
           routing_needs_label(planner->routing, repair_last_router(planner, repair), destination);
}

struct coverage coverage_grade(struct grader *grader)
{
    const struct planner *planner = grader->planner;
    const struct router *router = &planner->topology->routers.items[planner->plan.router];
    uint32_t routers = planner->topology->routers.count;
    struct coverage coverage = {0};

    for (uint32_t destination = 0; destination < routers; destination++)
        coverage.pairs += planner->plan.primary_counts[destination] > 0;
    VECTOR_EACH (primary, planner->plan.primaries) {
        if (primary->destination < routers)
            add_shares(grader, primary, &coverage);
        coverage.unprotected[primary->unprotected] += !primary->repair_count;
        for (uint32_t i = 0; i < primary->repair_count; i++)
            coverage.deepest_stack = larger(
                coverage.deepest_stack,
                headers_pushed(planner, plan_repair(planner, primary, i), primary->destination));
    }
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct repair *backup = &planner->plan.backups[i - router->first_adjacency];

        if (backup->adjacency != NONE)
            coverage.backup_stack =
                larger(coverage.backup_stack,
                       backup->segment_count + (repair_last_router(planner, backup) !=
                                                planner->topology->adjacencies.items[i].to));
    }
    VECTOR_EACH (other, planner->plan.other_backups)
        coverage.backup_stack = larger(coverage.backup_stack, other->path.segment_count);
    return coverage;
}

void coverage_summarise(const struct topology *topology, const struct coverage *routers,
                        struct plan_summary *summary)
{
    double pairs = 0;

    summary->deepest_stack = larger(summary->deepest_stack, topology->routes.count > 0);
    for (const struct coverage *router = routers; router < routers + topology->routers.count;
         router++) {
        pairs += router->pairs;
        summary->link_coverage += router->link;
        summary->node_coverage += router->node;
        summary->srlg_coverage += router->srlg;
        summary->deepest_stack = larger(summary->deepest_stack, router->deepest_stack);
        summary->backup_stack = larger(summary->backup_stack, router->backup_stack);
        for (uint32_t reason = 0; reason < UNPROTECTED_REASONS; reason++)
            summary->unprotected[reason] += router->unprotected[reason];
    }
    if (pairs > 0) {
        summary->link_coverage /= pairs;
        summary->node_coverage /= pairs;
        summary->srlg_coverage /= pairs;
    }
}
