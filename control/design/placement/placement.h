/*
 * Decides online which network functions share a server (Parham, chapter 4).
 *
 * A request is a message between two functions. It costs 1 if they are on different servers, and
 * migrating a function costs `migration_cost`. Functions that must stay together form a component.
 * When the components no longer fit, they are dissolved, and a new phase begins.
 */
#ifndef PLACEMENT_PLACEMENT_H
#define PLACEMENT_PLACEMENT_H

#include "control/common/base/index.h"

enum placement_method {
    PLACEMENT_PPL,     /* for any capacity, where some partition has no remote request */
    PLACEMENT_ALG3,    /* for servers of three */
    PLACEMENT_REMATCH, /* for servers of two */
};

/* Ends with NULL. */
extern const char *const placement_method_names[];

struct migration {
    uint32_t function, from, to;
};

struct placer {
    struct pool *pool;
    enum placement_method method;
    uint32_t capacity, migration_cost, functions, servers;
    double seconds;    /* for one of PPL's integer programs */
    uint32_t *initial; /* the server of each function; filled in before placer_start() */

    VECTOR(struct migration) moves; /* caused by the last request; they happen at once */
    uint64_t requests, migrations, remote_requests, remote_without_migration;
    uint32_t phases;    /* how many phases have ended */
    bool was_cut_short; /* some repartition is not proven to be the closest */

    uint32_t *locations, *origins; /* each function's server, now and at the start of the phase */
    number_list *tenants;          /* the functions on each server */
    uint32_t *leaders, *sizes;     /* the components, as a union-find forest */
    number_list merged;            /* the functions that have been in a merge in this phase */
    struct index pairs;
    number_list counters;
};

/* Set the fields up to `initial` first. No server may start over its capacity. */
void placer_start(struct placer *placer);
void placer_serve(struct placer *placer, uint32_t a, uint32_t b);

uint32_t placer_leader(const struct placer *placer, uint32_t function);
void placer_move(struct placer *placer, uint32_t function, uint32_t server);

/* PPL's step: migrates to the partition closest to the origins that splits no component. */
bool placer_repartition(struct placer *placer);

#endif
