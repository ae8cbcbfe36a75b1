/*
 * A backup path for each point-to-point link, used in both directions (Parham, section 3.3).
 *
 * A link depends on the links of its backup path. A packet loops only if all links of a cycle of
 * dependencies have failed, so a set whose shortest cycle is longer than K survives any K failures
 * of protected links.
 */
#ifndef BACKUP_PATHS_BACKUP_SET_H
#define BACKUP_PATHS_BACKUP_SET_H

#include "control/planner/core/planner.h"

typedef VECTOR(uint32_t) link_list;

struct backup_set {
    struct pool *pool;
    const struct routing *routing;
    const struct topology *topology;
    uint32_t max_labels;
    uint32_t protected_count;
    link_list *paths; /* for each link, from its first end to its second; empty if unprotected */
    link_list *dependents; /* for each link, those that depend on it */

    /* Left by backup_set_find_dependents(). */
    link_list found;
    uint32_t *steps;  /* for each found link, the length of its chain of dependencies */
    uint32_t *toward; /* and the next link in that chain */
};

void backup_set_init(struct pool *pool, const struct routing *routing, uint32_t max_labels,
                     struct backup_set *set);

/* A count of 0 leaves the link unprotected. */
void backup_set_assign(struct backup_set *set, uint32_t link, const uint32_t *path, uint32_t count);
void backup_set_copy(struct backup_set *set, const struct backup_set *from);

/* Lists the link itself, then those that depend on it through at most `most_steps` steps. */
void backup_set_find_dependents(struct backup_set *set, uint32_t link, uint32_t most_steps);

/*
 * The length of the shortest dependency cycle through the link, or 0 if none has at most `most`
 * links. *first is set to the link's successor in that cycle.
 */
uint32_t backup_set_cycle_through(struct backup_set *set, uint32_t link, uint32_t most,
                                  uint32_t *first);

/* The length of the shortest dependency cycle, or 0 if there is none. */
uint32_t backup_set_shortest_cycle(struct backup_set *set);

/* The adjacency that leaves router `from` by the link. */
uint32_t backup_adjacency(const struct topology *topology, uint32_t link, uint32_t from);

/* A path in one direction. */
struct backup_route {
    VECTOR(uint32_t) adjacencies;
    VECTOR(uint32_t) depths; /* how many of the path's labels the packet has on each of those */
    segment_list segments;   /* after the first adjacency, and as far as the far end */
};

/* A node segment stands for several links only where they are the one shortest path. */
void backup_route_trace(struct pool *pool, const struct routing *routing, uint32_t from,
                        const uint32_t *path, uint32_t count, bool reversed,
                        struct backup_route *route);

/* Whether a path for the link keeps to the limit on labels, and to its routers' stacks. */
bool backup_set_fits(const struct backup_set *set, uint32_t link, const uint32_t *path,
                     uint32_t count);

/* Fills the set if the network is a hypercube, and returns its dimensions. Otherwise returns 0. */
uint32_t backup_hypercube(struct backup_set *set);

/* Fills the set by the heuristic. */
void backup_search(struct backup_set *set, uint32_t failures, uint64_t seed, uint64_t deadline);

/* Replaces each path by the shortest that closes no short cycle. */
void backup_shorten(struct backup_set *set, uint32_t failures);

enum {
    BACKUP_PROGRAM_MAX_LINKS = 100
};

/*
 * Solves the integer program, and replaces the set if that protects more links. Returns whether the
 * set is then known to be optimal.
 */
bool backup_program(struct backup_set *set, uint32_t failures, uint64_t deadline);

#endif
