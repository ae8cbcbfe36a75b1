/* Finds one router's primary next hops, and has the scheme repair them. */
#ifndef CORE_PLANNER_H
#define CORE_PLANNER_H

#include "control/planner/core/labels.h"
#include "control/planner/core/overlay_routing.h"
#include "control/planner/core/scheme.h"

/* Takes a packet to `router`: along the shortest paths, or over one adjacency. */
struct segment {
    uint32_t router;
    uint32_t adjacency; /* NONE for a node segment */
};

typedef VECTOR(struct segment) segment_list;

/* How a repair is encoded in the packet. In every form, its segments say where the packet goes. */
enum repair_form {
    REPAIR_BY_SEGMENTS, /* a label for each segment; and `label` as a context label, unless it is 0
                         */
    REPAIR_BY_LABEL,    /* `label` alone, or no label if that is 0 */
    REPAIR_BY_BACKUP,   /* the packet takes the link's backup path */
};

/* Leaves by an adjacency, follows the segments, then goes on to the destination as usual. */
struct repair {
    uint32_t adjacency;
    uint32_t first_segment, segment_count; /* in router_plan.segments */
    enum repair_form form;
    uint32_t label;
    const struct virtual_router *virtual_router; /* that the adjacency leads to, or NULL */
};

/* One of the equal-cost next hops to a destination. */
struct primary {
    uint32_t destination, adjacency;
    uint32_t first_repair, repair_count; /* in router_plan.repairs */
    enum unprotected unprotected;
};

struct router_plan {
    uint32_t router;
    VECTOR(struct primary) primaries; /* sorted by adjacency, then by destination */
    VECTOR(struct repair) repairs;
    segment_list segments;
    /* The backup path of each of the router's adjacencies. A missing one has the adjacency NONE. */
    struct repair backups[SWERVE_MAX_ADJACENCIES];
    /* Further backup paths with other tunnel ends, sorted by the adjacency that they protect. */
    VECTOR(struct other_backup {
        uint32_t protected;
        struct repair path;
    })
    other_backups;
    uint32_t *primary_counts; /* for each destination */
};

/* One thread's state, which it reuses from router to router. */
struct planner {
    struct pool pool;
    const struct topology *topology;
    const struct routing *routing;
    const struct plan_options *options;
    const char *plan_id; /* may be NULL */
    struct router_plan plan;
    struct failure failure; /* scratch space, for the scheme too */
    struct grader *grader;
    struct fallback_search *fallback;
    struct tunnel_search *tunnels;   /* NULL unless the plan uses tunnels; for the scheme too */
    struct overlay_routing *overlay; /* NULL unless the scheme uses virtual routers */
    const void *shared;              /* from the scheme's prepare() */
    void *state;                     /* from the scheme's start() */
};

/* The planner lives in its own pool. */
struct planner *planner_create(const struct routing *routing, const struct plan_options *options,
                               const void *shared);

/* Replaces planner->plan with this router's. */
void planner_run(struct planner *planner, uint32_t router);

/* Gives the primary a further repair. */
static inline void plan_add_repair(struct planner *planner, struct primary *primary,
                                   struct repair repair)
{
    struct router_plan *plan = &planner->plan;

    /* A primary's repairs must be consecutive, so move them if another's have come after. */
    if (primary->first_repair + primary->repair_count != plan->repairs.count) {
        for (uint32_t i = 0; i < primary->repair_count; i++)
            VECTOR_PUSH(&planner->pool, plan->repairs,
                        plan->repairs.items[primary->first_repair + i]);
        primary->first_repair = plan->repairs.count - primary->repair_count;
    }
    VECTOR_PUSH(&planner->pool, plan->repairs, repair);
    primary->repair_count++;
}

static inline const struct repair *plan_repair(const struct planner *planner,
                                               const struct primary *primary, uint32_t index)
{
    return &planner->plan.repairs.items[primary->first_repair + index];
}

/* The router that reads the destination's own label. */
static inline uint32_t repair_last_router(const struct planner *planner,
                                          const struct repair *repair)
{
    if (repair->segment_count)
        return planner->plan.segments.items[repair->first_segment + repair->segment_count - 1]
            .router;
    return planner->topology->adjacencies.items[repair->adjacency].to;
}

#endif
