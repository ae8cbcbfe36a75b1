/*
 * Adds virtual routers that serve as loop-free alternates (Tapolcai; Nagy, section 4.2). island.h
 * explains the terms.
 */
#ifndef OVERLAY_OVERLAY_H
#define OVERLAY_OVERLAY_H

#include "control/common/base/search.h"
#include "control/design/overlay/island.h"

enum overlay_method {
    OVERLAY_SEARCH,
    OVERLAY_LFAVIRT, /* one router at a time, each by an integer program */
    OVERLAY_RIOD,    /* repeatedly adds the best of the smallest connected sets that gain */
    OVERLAY_SLICES,  /* like RIOD, but only with sets that lie along a shortest path */
};

/* Ends with NULL. */
extern const char *const overlay_method_names[];

struct overlay_options {
    uint32_t protect; /* of enum protection */
    bool local_srlgs; /* the IGP knows that links on one port fail together */
    enum overlay_method method;
    uint32_t budget; /* of virtual routers, or NONE */
};

/* Adds the overlay to a topology that has none. */
bool overlay_optimize(struct topology *topology, const struct overlay_options *options,
                      const struct search *search, bool *optimal, struct swerve_error *error);

/* The methods. Each island that they return has its entries, and owns its pool. */
typedef VECTOR(struct island) island_list;

island_list overlay_by_search(struct pool *pool, struct island_workspace **workspaces,
                              uint32_t budget, const struct search *search);
island_list overlay_by_sets(struct pool *pool, struct island_workspace **workspaces, bool slices,
                            uint32_t budget, const struct search *search);

#endif
