/* A copy of the kernel's nexthop objects, which routes can name by id instead of having next hops.
 */
#ifndef ROUTES_NEXTHOP_OBJECTS_H
#define ROUTES_NEXTHOP_OBJECTS_H

#include "control/router/routes/next_hop_sets.h"

struct nexthop_object {
    uint32_t id;
    enum {
        OBJECT_UNKNOWN, /* a route names it, but the kernel has not described it */
        OBJECT_PRESENT,
        OBJECT_DELETED
    } state;
    bool is_group;
    uint32_t definition;  /* a set; in that of a group, each hop's ifindex is the id of a member */
    uint32_t resolved;    /* the set of next hops that it had when the table last settled */
    uint32_t alias;       /* the set that its routes have */
    uint32_t first_route; /* of those that use it, in kernel_table.routes; or 0 */
};

typedef VECTOR(struct nexthop_object) nexthop_objects; /* in order of id */

/* NULL if there is none. */
struct nexthop_object *objects_find(const nexthop_objects *objects, uint32_t id);

/* Adds an unknown object if there is none. */
struct nexthop_object *objects_add(nexthop_objects *objects, struct next_hop_sets *sets,
                                   uint32_t id);

/* The set of next hops that the object has now. It is SET_NONE if routes cannot use the object. */
uint32_t objects_resolve(const nexthop_objects *objects, struct next_hop_sets *sets,
                         const struct nexthop_object *object);

#endif
