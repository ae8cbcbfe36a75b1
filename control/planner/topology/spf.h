/* Dijkstra's algorithm. It can settle one node at a time, so that a caller can stop early. */
#ifndef TOPOLOGY_SPF_H
#define TOPOLOGY_SPF_H

#include "control/planner/topology/graph.h"

struct spf {
    const struct graph *graph;
    const struct failure *failure; /* or NULL */
    uint32_t source;
    uint64_t *distance;
    uint64_t *heap; /* distance << 16 | node; an entry goes stale when its node gets closer */
    uint32_t heap_size;
};

void spf_init(struct pool *pool, const struct graph *graph, struct spf *spf);

/* Begins a search for spf_next(). Every element of `distance` must be UNREACHABLE. */
void spf_begin(struct spf *spf, const struct failure *failure, uint32_t source, uint64_t *distance);

/* Ends a search early. The nodes that it has reached but not yet returned become UNREACHABLE. */
void spf_abandon(struct spf *spf);

/* Searches only as far as the target, and returns its distance. */
uint64_t spf_run_to(struct spf *spf, const struct failure *failure, uint32_t source,
                    uint32_t target, uint64_t *distance);

/* Fills in the distance to every node. */
void spf_run(struct spf *spf, const struct failure *failure, uint32_t source, uint64_t *distance);

/*
 * Begins an incremental search, for only the listed nodes. `distance` must already be right for all
 * the others, so the failure must not touch their shortest paths.
 */
void spf_begin_partial(struct spf *spf, const struct failure *failure, uint32_t source,
                       uint64_t *distance, const uint32_t *nodes, uint32_t count);

/* Settles the nearest remaining node and returns it. Returns NONE when there are no more. */
uint32_t spf_next(struct spf *spf);

#endif
