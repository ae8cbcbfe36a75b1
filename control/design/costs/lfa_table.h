/* Every router's primaries and loop-free alternates, kept up to date as costs change. */
#ifndef COSTS_LFA_TABLE_H
#define COSTS_LFA_TABLE_H

#include "control/planner/core/plan.h"
#include "control/planner/core/reweighted.h"

/* The role of one adjacency for one destination. */
struct lfa_entry {
    uint32_t repairs[2]; /* adjacencies, or NONE */
    bool is_primary, protects_link, protects_node;
};

struct old_entry {
    struct lfa_entry *slot, entry;
};

struct lfa_table {
    struct pool *pool;
    struct reweighted *reweighted;
    const struct topology *topology;
    struct plan_options options;
    struct planner *planner;
    const bool *wanted; /* the routers that count as destinations */
    struct lfa_entry *entries;

    /* For a router and a node: whether the node is itself, a neighbour or its LAN. */
    bool *is_near;
    bool *is_stale;     /* for a router and a destination */
    uint8_t *staleness; /* for each router */
    bool has_forgotten;
    bool *has_changed;                    /* for each destination, in the last update */
    VECTOR(struct old_entry) old_entries; /* what the last update overwrote, for undoing it */
};

/* The first update plans everything. */
struct lfa_table *lfa_table_create(struct pool *pool, struct reweighted *reweighted,
                                   const bool *wanted);

/* Recomputes the entries that the changes recorded in `reweighted` can affect. */
void lfa_table_update(struct lfa_table *table);

/* Makes the next update recompute every entry. */
void lfa_table_forget(struct lfa_table *table);

void lfa_table_undo(struct lfa_table *table);

/* Returns a destination's entries, indexed by adjacency. */
static inline struct lfa_entry *lfa_table_row(const struct lfa_table *table, uint32_t destination)
{
    return table->entries + (size_t)destination * table->topology->adjacencies.count;
}

void lfa_table_free(struct lfa_table *table);

#endif
