/*
 * A copy of the kernel's local and main routing tables, kept up to date from its netlink messages.
 *
 * A prefix has any number of routes, in the kernel's order, and the first that can be used wins.
 * A route that names a nexthop object has that object's alias for its set of next hops. So when an
 * object changes, only its alias is reported as changed, however many routes use it.
 */
#ifndef ROUTES_KERNEL_TABLE_H
#define ROUTES_KERNEL_TABLE_H

#include "control/router/routes/nexthop_objects.h"

struct kernel_prefix {
    struct swerve_prefix prefix;
    bool in_use : 1;
    bool is_changed : 1; /* it is on the list `changed` */
    bool is_dumped : 1;  /* the dump that is running has named it */
    bool is_held : 1;    /* it is in a hold-down; set by the table's user */
    uint32_t installed;  /* the set that the forwarding tables have; see kernel_table_install() */
    uint32_t routes;     /* the first of its routes; for a free entry, the next free one */
};

/* Entry 0 of `prefixes` and of `routes` is unused. */
struct kernel_table {
    struct pool pool;
    VECTOR(struct kernel_prefix) prefixes;
    uint32_t counts[SWERVE_FAMILIES];
    struct next_hop_sets sets;

    /* The table's user empties these, and clears each entry's `is_changed`. */
    number_list changed;         /* prefixes whose winning route may have changed */
    number_list changed_aliases; /* installed aliases for which other next hops are wanted */

    VECTOR(struct kernel_route) routes;
    nexthop_objects objects;
    struct prefix_slot *slots;
    uint32_t slot_capacity;
    uint32_t free_prefixes, free_routes;
    bool is_dumping, objects_changed;
};

void kernel_table_init(struct kernel_table *table);
void kernel_table_free(struct kernel_table *table);

/* Returns false if the message shows that the copy has gone wrong. */
bool kernel_table_change_route(struct kernel_table *table, const struct netlink_route *message);
void kernel_table_change_nexthop(struct kernel_table *table, const struct netlink_nexthop *message);

/* Any route or nexthop object that is not given between these two calls is removed. */
void kernel_table_begin_dump(struct kernel_table *table);
void kernel_table_end_dump(struct kernel_table *table);

/*
 * Works out what the changes of nexthop objects mean for the routes, and returns whether any
 * object has other next hops now. Call it before reading `changed` or a winner.
 */
bool kernel_table_settle(struct kernel_table *table);

/* The set of next hops of the route that wins, or SET_NONE. It may be an alias. */
uint32_t kernel_table_winner(const struct kernel_table *table, uint32_t prefix);

/* An index in `prefixes`, or 0. */
uint32_t kernel_table_find(const struct kernel_table *table, const struct swerve_prefix *prefix);

/* The next hops that are installed for exactly this prefix. */
const struct stored_set *kernel_table_installed(const struct kernel_table *table,
                                                const struct swerve_prefix *prefix);

void kernel_table_mark_changed(struct kernel_table *table, uint32_t prefix);

/* Notes the set that the forwarding tables have for a prefix. */
void kernel_table_install(struct kernel_table *table, uint32_t prefix, uint32_t set);

/* Frees the prefix if it has no route, nothing installed, no hold-down and no unread change. */
void kernel_table_release(struct kernel_table *table, uint32_t index);

/* Frees the sets of next hops that nothing has any more. */
void kernel_table_collect_sets(struct kernel_table *table);

#endif
