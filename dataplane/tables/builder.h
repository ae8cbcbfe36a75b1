/* Fills in the tables of tables.h. */
#ifndef SWERVE_BUILDER_H
#define SWERVE_BUILDER_H

#include "../fib/fib_writer.h"
#include "encapsulation.h"

/*
 * Routes, through `fibs`, and path lists go in at any time. The rest goes in before packets flow.
 * The tables' `probes_repairs` must be set before the first hop is added, if at all.
 */
struct swerve_builder {
    struct swerve_tables *tables;
    struct swerve_heap *heap;
    struct swerve_fib_writer *fibs[SWERVE_FAMILIES];
    uint32_t path_list_count, path_list_capacity;
    uint32_t context_capacity;
};

struct swerve_builder_spec {
    uint32_t heap_capacity;
    uint32_t path_lists;
    uint32_t sparse_limit; /* as for swerve_fib_writer_create() */
};

struct swerve_path_spec {
    struct swerve_hop_spec hops[SWERVE_MAX_HOPS]; /* the primary, then its repairs */
    uint32_t hop_count;
    bool backed_up; /* when those are down, it may take the backup path of the primary's link */
};

static inline size_t swerve_tables_size(uint32_t heap_capacity)
{
    return sizeof(struct swerve_tables) + heap_capacity + SWERVE_HEAP_SLACK;
}

/* `tables` is swerve_tables_size() zeroed bytes. It stays the caller's, and outlasts the builder.
 */
bool swerve_builder_start(struct swerve_builder *builder, struct swerve_tables *tables,
                          struct swerve_builder_spec spec, struct swerve_error *error);

/* Also after a failed start. */
void swerve_builder_free(struct swerve_builder *builder);

/* Yields the index that routes and labels use to name these equal-cost paths. With none, they drop.
 */
bool swerve_builder_add_path_list(struct swerve_builder *builder,
                                  const struct swerve_path_spec *paths, uint32_t path_count,
                                  uint16_t *index, struct swerve_error *error);

/* The same for a choice among earlier lists, with an entry for each of enum swerve_entrance. */
bool swerve_builder_add_selector(struct swerve_builder *builder, const uint16_t *lists,
                                 uint32_t count, uint16_t *index, struct swerve_error *error);

/* A packet with this top label loses it, then gains the labels of the hop that it takes. */
bool swerve_builder_bind_label(struct swerve_builder *builder, uint32_t label, uint16_t path_list,
                               struct swerve_error *error);

/* Each hop leads around the adjacency to its far end, and is for when those before it are down. */
bool swerve_builder_set_backup(struct swerve_builder *builder, uint32_t adjacency,
                               const struct swerve_path_spec *hops, struct swerve_error *error);

/* Makes room for so many entries, which must then all be added, in ascending order of their keys.
 */
bool swerve_builder_begin_contexts(struct swerve_builder *builder, uint32_t entries,
                                   struct swerve_error *error);
bool swerve_builder_add_context(struct swerve_builder *builder, uint64_t key,
                                const struct swerve_path_spec *repairs, struct swerve_error *error);

/* Makes a port the sub-interface of another for one VLAN. */
bool swerve_builder_bind_vlan(struct swerve_builder *builder, uint32_t parent, uint32_t vlan,
                              uint32_t port, struct swerve_error *error);

/* Safe while packets are being forwarded, from one writer. */
static inline void swerve_set_live(uint64_t *live, uint32_t adjacency, bool up)
{
    uint64_t bit = 1ULL << adjacency % 64, word = live[adjacency / 64];

    swerve_publish(live[adjacency / 64], up ? word | bit : word & ~bit);
}

#endif
