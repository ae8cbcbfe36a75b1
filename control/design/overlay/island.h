/*
 * An island is a small connected group of virtual routers, its members. Repaired packets come in by
 * an entry, which is a virtual link from a physical router, and leave by an exit. No link joins two
 * islands, so each closes its gaps (see gaps.h) independently of the others.
 *
 * An entry is allowed only if it gives its router no spurious alternate. That is an alternate which
 * passes the IGP's tests for some primary, but would fail together with that primary.
 */
#ifndef OVERLAY_ISLAND_H
#define OVERLAY_ISLAND_H

#include "control/design/shared/gaps.h"

struct island {
    struct pool pool;
    struct overlay overlay; /* its routers have no names or numbers yet */
    number_list closed;     /* the gaps that it closes, set by island_add_entries() */
};

/* The state that one thread needs to build and evaluate islands. */
struct island_workspace {
    struct pool pool;
    const struct gaps *gaps;
    const struct topology *topology;
    bool knows_local_srlgs; /* the IGP knows that links on one port fail together */
    double *gap_weights;    /* what closing each gap would gain; 0 once it is closed */
    uint64_t *random;

    struct overlay_routing routing;
    uint64_t *closed_in, round; /* for each gap, the last evaluation that closed it */
    number_list found;
    /*
     * Where the last evaluation saw a spurious alternate, as a hint for tuning. The router may be
     * NONE.
     */
    uint32_t spurious_router, spurious_destination;
};

struct island_workspace *island_workspace_create(const struct gaps *gaps, bool knows_local_srlgs);

struct island island_copy(const struct island *island);
void island_add_router(struct island *island, uint32_t host);

/* Adds a link at the lowest allowed cost. `from` and `to` are as in struct virtual_link. */
void island_add_link(struct island *island, const struct topology *topology, uint32_t from,
                     uint32_t adjacency, uint32_t to);

/* What an entry would be for one primary of its router. */
enum entry_verdict {
    ENTRY_REFUSED, /* the IGP would not accept it as an alternate */
    ENTRY_SPURIOUS,
    ENTRY_HARMLESS,
    ENTRY_CLOSES,
};

/* Call overlay_routing_compute() for the island first. */
enum entry_verdict island_judge(struct island_workspace *workspace, uint32_t entry, uint32_t member,
                                const struct gap *primary);

struct island_score {
    /* The weight of the gaps that allowed entries close. */
    double gain;
    double potential; /* a fraction of what the spurious entries would gain */
};

/* Scores the possible entries to the island's members from `first` on. */
struct island_score island_evaluate(struct island_workspace *workspace, const struct island *island,
                                    uint32_t first);

/* Adds the entries that close an open gap, and lists in `closed` every gap that they close. */
void island_add_entries(struct island_workspace *workspace, struct island *island, uint32_t first);

/* Removes the entries, and empties `closed`. */
void island_remove_entries(struct island *island);

/* Improves the island's links and costs by hill climbing, and returns its gain. */
double island_tune(struct island_workspace *workspace, struct island *island, uint32_t steps);

/* Removes the virtual routers' links that add nothing to the gain. */
void island_prune(struct island_workspace *workspace, struct island *island);

/*
 * Builds the shortest chain of virtual routers from the gap's router to a router that is loop-free.
 * With `randomise`, the chain may be longer. The island is empty if there is no such chain.
 */
struct island island_for_gap(struct island_workspace *workspace, const struct gap *gap,
                             bool randomise);

/* LFAVirt: adds the best possible virtual router on `host`. Returns whether it is proven best. */
bool island_extend_exactly(struct island_workspace *workspace, struct island *island, uint32_t host,
                           double seconds);

#endif
