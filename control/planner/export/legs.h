/*
 * Decodes a repair in a router's document into legs: one for the first hop, and one for each label
 * or tunnel.
 */
#ifndef EXPORT_LEGS_H
#define EXPORT_LEGS_H

#include "control/common/config/config.h"
#include "control/planner/core/routing.h"
#include "control/planner/topology/tunnel_addresses.h"

/* What one label or tunnel does: it takes a packet over an adjacency, or by the shortest paths. */
struct leg {
    uint32_t from, to;  /* `to` is a shared prefix if the paths end at several of its routers */
    uint32_t adjacency; /* NONE for the shortest paths */
};

enum {
    MAX_LEGS = 2 + SWERVE_MAX_LABELS
};

struct leg_reader {
    const struct routing *routing;
    struct index destinations; /* by SID */
    tunnel_end_list ends;
    struct index addresses; /* gives the index in `ends` */
};

/* `config` is any document of the plan. It tells whether there are tunnels, and their family. */
void leg_reader_init(struct pool *pool, const struct routing *routing, const struct config *config,
                     struct leg_reader *reader);

/* The topology's adjacency for one of the document's, or NONE. */
uint32_t leg_own_adjacency(const struct topology *topology, uint32_t router, uint32_t adjacency);

/* Decodes one label that the router reads. False unless it is a node or adjacency label. */
bool leg_read(const struct leg_reader *reader, uint32_t router, uint32_t label, struct leg *leg);

/* The same for a tunnel that begins at the router. False if it cannot lead to that address. */
bool leg_read_tunnel(const struct leg_reader *reader, uint32_t router,
                     const struct swerve_prefix *address, struct leg *leg);

/* Returns how many legs there are, the first hop included, or 0 if a label is of another kind. */
uint32_t legs_read(const struct leg_reader *reader, uint32_t router, const struct config *config,
                   const struct config_hop *hop, struct leg legs[MAX_LEGS]);

/* Whether every path that the legs may take misses the failure. */
bool legs_avoid(const struct routing *routing, const struct failure *failure,
                const struct leg *legs, uint32_t count);

#endif
