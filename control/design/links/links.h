/* The fewest new links that give every primary a loop-free alternate (Nagy, section 4.1). */
#ifndef DESIGN_LINKS_H
#define DESIGN_LINKS_H

#include "control/design/links/cover.h"
#include "control/planner/topology/topology.h"

struct link_options {
    uint32_t protect; /* of enum protection; shared risks always count */
    enum cover_method method;
    uint32_t budget;  /* or NONE */
    bool keeps_paths; /* no pre-processing */
    bool parallel;    /* routers that are neighbours already are candidates like any others */
    /* For each two routers, as a square table; or NULL for all. */
    const bool *candidates;
};

struct new_link {
    uint32_t ends[2], costs[2];
    /* Where a direction is now the shortest path, the distance that it had; or else 0. */
    uint64_t old_distances[2];
};

struct extension {
    VECTOR(struct new_link) links; /* the pre-processing's first, then the most useful */
    bool optimal;                  /* of those after the pre-processing */
};

/* A file with two routers on each line. */
const bool *links_read_candidates(struct pool *pool, const struct topology *topology,
                                  const char *path, struct swerve_error *error);

bool links_optimize(struct pool *pool, const struct topology *topology,
                    const struct link_options *options, const struct search *search,
                    struct extension *extension, struct swerve_error *error);

/* A copy of the topology, with so many of the links. */
struct topology *links_add(const struct topology *topology, const struct new_link *links,
                           uint32_t count, struct swerve_error *error);

#endif
