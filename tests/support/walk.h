/* Follows labels through the documents' own tables, down every equal-cost branch. */
#ifndef ROLLOUT_WALK_H
#define ROLLOUT_WALK_H

#include "tests/support/reference.h"

/* A repair or a backup path. */
struct detour_case {
    const struct plan_folder *plan;
    uint32_t router;
    const struct adjacency *primary;
    const struct config_hop *hop;
    uint32_t destination;
    bool is_backup;
};

/* Each set has a bit for every router or link. */
struct journey {
    uint64_t ends, routers, links;
    uint64_t lans;
};

void each_detour(const struct plan_folder *plan, void (*check)(const struct detour_case *));

/* Whether IP that takes the detour is given labels. */
bool detour_is_labelled(const struct detour_case *detour);

/* From the first hop to where the labels end. It fails the test at a label that a router lacks. */
struct journey walk_detour(const struct detour_case *detour);

struct journey walk_return_path(const struct detour_case *detour, uint32_t from);

/* The whole way of an IP packet: the labels, and then the primaries. */
struct journey walk_to_destination(const struct detour_case *detour);

bool journey_meets(struct journey journey, struct damage damage);

#endif
