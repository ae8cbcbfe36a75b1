/*
 * Fills in the forwarding tables of tables.h, and changes them while packets flow.
 *
 * Path lists, label bindings, backup paths and the entries for context labels can each be replaced.
 * The new version is written aside and published with one store, so a packet sees either the old
 * one or the new one. The old version is retired. Once every packet that was being forwarded is
 * done, call swerve_builder_reclaim() to make its memory free again.
 *
 * One thread makes all changes.
 */
#ifndef SWERVE_BUILDER_H
#define SWERVE_BUILDER_H

#include "../fib/fib_writer.h"
#include "encapsulation.h"
#include "tunnel_addresses.h"

/* If the tables are to have `probes_repairs`, set that before the first hop is added. */
struct swerve_builder {
    struct swerve_tables *tables;
    struct swerve_heap *heap;
    struct swerve_fib_writer *fibs[SWERVE_FAMILIES];
    uint32_t path_list_count, path_list_capacity; /* all indexes in use are below the count */
    uint32_t context_capacity;
    struct swerve_objects *objects;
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

/* `tables` is swerve_tables_size() zeroed bytes. The caller frees them, after the builder. */
bool swerve_builder_start(struct swerve_builder *builder, struct swerve_tables *tables,
                          struct swerve_builder_spec spec, struct swerve_error *error);

/* Call this after a failed start too. The tables go on working. */
void swerve_builder_free(struct swerve_builder *builder);

/*
 * Adds a list of equal-cost paths, and returns the index by which routes and labels name it. A list
 * without paths drops its packets. The caller has the only reference to the new list.
 */
bool swerve_builder_add_path_list(struct swerve_builder *builder,
                                  const struct swerve_path_spec *paths, uint32_t path_count,
                                  uint16_t *index, struct swerve_error *error);

/*
 * Adds a selector, which chooses among other lists by where a packet came in. `lists` is indexed by
 * enum swerve_entrance. None of them may be a selector itself.
 */
bool swerve_builder_add_selector(struct swerve_builder *builder, const uint16_t *lists,
                                 uint32_t count, uint16_t *index, struct swerve_error *error);

/* These give an index new contents. All routes and labels that name it follow at once. */
bool swerve_builder_replace_path_list(struct swerve_builder *builder, uint16_t index,
                                      const struct swerve_path_spec *paths, uint32_t path_count,
                                      struct swerve_error *error);
bool swerve_builder_replace_selector(struct swerve_builder *builder, uint16_t index,
                                     const uint16_t *lists, uint32_t count,
                                     struct swerve_error *error);

/*
 * A path list is retired when its last reference is released. Labels and selectors have references
 * of their own. Routes do not, so keep a reference for as long as any route names the list. Both
 * calls ignore SWERVE_NO_ROUTE and SWERVE_LOCAL.
 */
void swerve_builder_retain_path_list(struct swerve_builder *builder, uint16_t index);
void swerve_builder_release_path_list(struct swerve_builder *builder, uint16_t index);

/*
 * A packet with this top label loses it, and gains the labels of the hop that it takes from the
 * list. It is an error if the label is bound already.
 */
bool swerve_builder_bind_label(struct swerve_builder *builder, uint32_t label, uint16_t path_list,
                               struct swerve_error *error);

/* The same, but replaces any earlier binding. SWERVE_NO_ROUTE unbinds the label. */
bool swerve_builder_set_label(struct swerve_builder *builder, uint32_t label, uint16_t path_list,
                              struct swerve_error *error);

/*
 * Sets the backup path of an adjacency, or with NULL removes it. Each hop leads around the
 * adjacency to its far end, and is used when the hops before it are down.
 */
bool swerve_builder_set_backup(struct swerve_builder *builder, uint32_t adjacency,
                               const struct swerve_path_spec *hops, struct swerve_error *error);

/*
 * Begins a new table for context labels. Add exactly so many entries, in ascending order of their
 * keys. The last one makes it replace the earlier table. A batch can do this only once.
 */
bool swerve_builder_begin_contexts(struct swerve_builder *builder, uint32_t entries,
                                   struct swerve_error *error);
bool swerve_builder_add_context(struct swerve_builder *builder, uint64_t key,
                                const struct swerve_path_spec *repairs, struct swerve_error *error);

/*
 * Replaces the addresses between which the network's tunnels run. Each entry is from
 * swerve_tunnel_address(), and they may be in any order. Without any, no tunnel is recognised.
 */
bool swerve_builder_set_tunnel_addresses(struct swerve_builder *builder, const uint64_t *entries,
                                         uint32_t count, struct swerve_error *error);

/*
 * A batch makes several changes succeed or fail together. It holds back all replacements, label
 * bindings, backup paths, contexts and tunnel addresses. The commit publishes them in order, and
 * cannot fail. Lists that were added in a batch outlast it either way, until they are released.
 */
void swerve_builder_begin_batch(struct swerve_builder *builder);
void swerve_builder_commit_batch(struct swerve_builder *builder);
void swerve_builder_abandon_batch(struct swerve_builder *builder);

/* Frees all that is retired, the FIBs' blocks included. Do not call it during a batch. */
void swerve_builder_reclaim(struct swerve_builder *builder);

/* Makes a port the sub-interface of another for one VLAN. Do this before packets flow. */
bool swerve_builder_bind_vlan(struct swerve_builder *builder, uint32_t parent, uint32_t vlan,
                              uint32_t port, struct swerve_error *error);

/* Safe while packets are being forwarded, from one writer. */
static inline void swerve_set_live(uint64_t *live, uint32_t adjacency, bool up)
{
    uint64_t bit = 1ULL << adjacency % 64, word = live[adjacency / 64];

    swerve_publish(live[adjacency / 64], up ? word | bit : word & ~bit);
}

#endif
