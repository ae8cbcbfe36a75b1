/* Routes as files have them: prefixes with named next hops. */
#ifndef ROUTE_FILES_TABLE_H
#define ROUTE_FILES_TABLE_H

#include "control/common/base/index.h"
#include "control/common/base/user.h"
#include "dataplane/fib/route.h"

enum {
    ROUTES_MAX = 50000000,
    ROUTES_MAX_NEXT_HOPS = UINT16_MAX,
    ROUTES_MAX_NAME = 1000,
    ROUTES_MAX_TEXT_MIB = 1024
};

struct next_hop {
    const char *name;
    const char *where; /* the file and the line or record that first has it */
};

/* Zero-initialise one. A route's value is 1 + the index of its next hop, and 0 removes it. */
struct route_table {
    struct pool pool;
    VECTOR(struct swerve_route) changes[SWERVE_FAMILIES]; /* in order; later ones replace earlier */
    VECTOR(struct next_hop) next_hops;
    struct index names;
};

/*
 * Both append to the table, and recognise compression by content. The first reads PREFIX NEXT-HOP
 * lines, the output of `ip route`, or MRT; `peer` picks one of an MRT dump's peers, or is NULL.
 */
bool routes_read(struct route_table *table, const char *path, const char *peer,
                 struct swerve_error *error);
bool routes_read_updates(struct route_table *table, const char *path, struct swerve_error *error);

/* The same for the daemon, which opens files as control/common/base/guarded_file.h describes. */
bool routes_read_guarded(struct route_table *table, const char *path, const char *peer,
                         struct swerve_error *error);
bool routes_read_guarded_updates(struct route_table *table, const char *path,
                                 const struct user *asker, struct swerve_error *error);

static inline const char *routes_name(const struct route_table *table, uint32_t value)
{
    return value == SWERVE_NO_ROUTE ? "-" : table->next_hops.items[value - 1].name;
}

#endif
