/* The fewest new links that give every primary a loop-free alternate (Nagy, section 4.1). */
#ifndef DESIGN_LINKS_H
#define DESIGN_LINKS_H

#include "control/design/links/cover.h"
#include "control/planner/topology/topology.h"

struct link_options {
    uint32_t protect; /* of enum protection; shared risks always count */
    enum cover_method method;
    uint32_t budget;  /* the most links to add, or NONE */
    bool keeps_paths; /* change no shortest path, which skips the pre-processing */
    bool parallel;    /* a second link between neighbours is as good a candidate as any */
    /* A matrix that says which pairs of routers may get a link. NULL allows all. */
    const bool *candidates;
};

struct new_link {
    uint32_t ends[2], costs[2];
    /* If a direction becomes a shortest path, the distance that it replaces. Otherwise 0. */
    uint64_t old_distances[2];
};

struct extension {
    VECTOR(struct new_link) links; /* the pre-processing's first, then the most useful */
    bool optimal;                  /* proven for the links that follow the pre-processing's */
};

/* Reads the matrix of candidates from a file that names two routers on each line. */
const bool *links_read_candidates(struct pool *pool, const struct topology *topology,
                                  const char *path, struct swerve_error *error);

bool links_optimize(struct pool *pool, const struct topology *topology,
                    const struct link_options *options, const struct search *search,
                    struct extension *extension, struct swerve_error *error);

/* Returns a copy of the topology, with the first `count` links added. */
struct topology *links_add(const struct topology *topology, const struct new_link *links,
                           uint32_t count, struct swerve_error *error);

#endif
