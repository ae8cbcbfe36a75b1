/*
 * The distinct sets of next hops that the kernel's routes have. Each is stored once, and is known
 * by a number that stays the same until no route has it any more.
 *
 * Most sets never change. An alias is a set that does: it stands for one of the kernel's nexthop
 * objects, so the routes that use that object need no change when the object's next hops do.
 */
#ifndef ROUTES_NEXT_HOP_SETS_H
#define ROUTES_NEXT_HOP_SETS_H

#include "control/common/linux/netlink_routes.h"

/* The numbers of the sets of kind NEXT_HOPS_NONE and NEXT_HOPS_COMPLEX. */
enum {
    SET_NONE,
    SET_COMPLEX
};

struct stored_set {
    uint32_t kind, hop_count;
    struct route_hop *hops; /* sorted */

    /*
     * An alias has the kind and the hops of the set `installed`, while the kernel's object has
     * those of `wanted`. For any other set, both are its own number.
     */
    uint32_t installed, wanted;

    uint32_t prefixes; /* that are installed with this set */
    bool in_use, is_marked;
    bool is_changed; /* an alias that is on kernel_table.changed_aliases, or in a hold-down */
};

struct next_hop_sets {
    struct pool pool;
    VECTOR(struct stored_set) all;
    number_list free_numbers;
    struct set_slot *slots;
    uint32_t capacity;
};

void sets_init(struct next_hop_sets *sets);
void sets_free(struct next_hop_sets *sets);

static inline struct stored_set *sets_at(const struct next_hop_sets *sets, uint32_t number)
{
    return &sets->all.items[number];
}

static inline uint32_t sets_count(const struct next_hop_sets *sets)
{
    return sets->all.count - sets->free_numbers.count;
}

/* The number of the set with these next hops, which is added if it is new. It sorts the hops. */
uint32_t sets_intern(struct next_hop_sets *sets, struct next_hop_set *next_hops);

/* Adds an alias, which has no next hops yet. */
uint32_t sets_add_alias(struct next_hop_sets *sets);

/* Gives an alias the next hops that are wanted for it. */
void sets_update_alias(struct next_hop_sets *sets, uint32_t alias);

/* The sweep frees every set that has no prefixes and has not been marked since the last one. */
void sets_mark(struct next_hop_sets *sets, uint32_t number);
void sets_sweep(struct next_hop_sets *sets);

#endif
