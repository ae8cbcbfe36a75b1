/*
 * A copy of the kernel's local and main tables, kept by its messages.
 *
 * A prefix has any number of routes, in the kernel's order, and the first that can be used wins.
 * Equal ways are stored once, and are known by a number that stays good until they are collected.
 */
#ifndef ROUTES_KERNEL_TABLE_H
#define ROUTES_KERNEL_TABLE_H

#include "control/common/base/index.h"
#include "control/common/linux/netlink_routes.h"

enum {
    NO_WAY,
    COMPLEX_WAY
};

struct kernel_prefix {
    struct swerve_prefix prefix;
    bool in_use : 1, changed : 1, listed : 1;
    bool held : 1;         /* the table's user's, as is `shown` */
    uint32_t shown;        /* a way */
    uint32_t next, routes; /* in its bucket; the first of its routes */
};

/* A struct next_hop_set, with only as many hops as it has. They are sorted. */
struct kernel_way {
    uint32_t kind, hop_count;
    const struct route_hop *hops;
};

/* Entry 0 of `prefixes`, `routes` and `ways` is unused. */
struct kernel_table {
    struct pool pool, way_pool;
    VECTOR(struct kernel_prefix) prefixes;
    VECTOR(uint32_t) changed; /* prefixes whose winner may have changed */
    VECTOR(struct kernel_way) ways;
    uint32_t counts[SWERVE_FAMILIES];

    VECTOR(struct kernel_route) routes;
    VECTOR(struct kernel_nexthop) nexthops; /* in order of id */
    struct index way_numbers;
    uint32_t *buckets, bucket_count;
    uint32_t free_prefixes, free_routes;
    bool listing, nexthops_changed;
};

void kernel_table_init(struct kernel_table *table);
void kernel_table_free(struct kernel_table *table);

/* Returns false if the message shows that the copy has gone wrong. */
bool kernel_table_change_route(struct kernel_table *table, const struct netlink_route *route);
void kernel_table_change_nexthop(struct kernel_table *table, const struct netlink_nexthop *message);

/* What is not given between these two is removed. */
void kernel_table_begin_listing(struct kernel_table *table);
void kernel_table_end_listing(struct kernel_table *table);

/* Call it before reading `changed`. */
void kernel_table_settle(struct kernel_table *table);

/* The way of the route that wins, or NO_WAY. */
uint32_t kernel_table_winner(struct kernel_table *table, uint32_t prefix);

/* Frees the ways that no route, nexthop object or `shown` has, and gives the rest new numbers. */
void kernel_table_collect_ways(struct kernel_table *table);

/* An index in `prefixes`, or 0. */
uint32_t kernel_table_find(const struct kernel_table *table, const struct swerve_prefix *prefix);

/* Frees a prefix that has no routes, is not in `changed`, and has nothing shown or held. */
void kernel_table_release(struct kernel_table *table, uint32_t index);

#endif
