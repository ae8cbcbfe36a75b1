/*
 * An island is a few virtual routers with their links out. No link joins two islands, so each
 * closes its gaps whatever the others do.
 *
 * A link in is an entry. It is allowed only if it gives its router no spurious alternate: one that
 * passes the IGP's tests for some primary, and fails along with it.
 */
#ifndef OVERLAY_ISLAND_H
#define OVERLAY_ISLAND_H

#include "control/design/shared/gaps.h"

struct island {
    struct pool pool;
    struct overlay overlay; /* its routers have no names or numbers */
    number_list closed;     /* gaps, after island_add_entries() */
};

/* One thread's means to build islands. */
struct island_workspace {
    struct pool pool;
    const struct gaps *gaps;
    const struct topology *topology;
    bool knows_local_srlgs; /* the IGP does */
    double *gap_weights;    /* the worth of each gap; 0 once it is closed */
    uint64_t *random;

    struct overlay_routing routing;
    uint64_t *closed_in, round; /* for each gap */
    number_list found;
    uint32_t spurious_router, spurious_destination; /* of some spurious alternate; or NONE */
};

struct island_workspace *island_workspace_create(const struct gaps *gaps, bool knows_local_srlgs);

struct island island_copy(const struct island *island);
void island_add_router(struct island *island, uint32_t host);

/* At the lowest cost that is allowed. `from` and `to` are as in struct virtual_link. */
void island_add_link(struct island *island, const struct topology *topology, uint32_t from,
                     uint32_t adjacency, uint32_t to);

/* What an entry is for one primary. */
enum entry_verdict {
    ENTRY_REFUSED, /* by the IGP */
    ENTRY_SPURIOUS,
    ENTRY_HARMLESS,
    ENTRY_CLOSES,
};

/* After overlay_routing_compute(). */
enum entry_verdict island_judge(struct island_workspace *workspace, uint32_t entry, uint32_t member,
                                const struct gap *primary);

struct island_score {
    double gain;
    double potential; /* a part of what the entries that are not allowed would gain */
};

/* Of the entries to its routers from `first` on. */
struct island_score island_evaluate(struct island_workspace *workspace, const struct island *island,
                                    uint32_t first);

/* Adds those entries that close a wanted gap, and lists every gap that they close. */
void island_add_entries(struct island_workspace *workspace, struct island *island, uint32_t first);

/* Takes away the entries, and what is listed as closed. */
void island_remove_entries(struct island *island);

/* Hill climbing on its links and their costs. Returns its gain. */
double island_tune(struct island_workspace *workspace, struct island *island, uint32_t steps);

/* Takes away every link out that gains nothing. */
void island_prune(struct island_workspace *workspace, struct island *island);

/*
 * The fewest virtual routers in a row that lead from the gap's router to a safe one; or, with
 * `stray`, perhaps more. It has none if there is no way.
 */
struct island island_for_gap(struct island_workspace *workspace, const struct gap *gap,
                             bool randomise);

/* LFAVirt: the best one more virtual router on the host. Returns whether that is proven. */
bool island_extend_exactly(struct island_workspace *workspace, struct island *island, uint32_t host,
                           double seconds);

#endif
