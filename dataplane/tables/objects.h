/*
 * What the builder remembers about the things in the tables that can be replaced. It is private to
 * the files of this folder.
 *
 * Every replacement has two steps. First the new version is written to free memory, which may fail.
 * Then a `struct swerve_change` is applied: one store makes the new version visible, and the old
 * one is retired. That cannot fail. In a batch, the changes wait until the commit.
 */
#ifndef SWERVE_OBJECTS_H
#define SWERVE_OBJECTS_H

#include "builder.h"

#pragma GCC visibility push(hidden)

/* Memory from swerve_heap_allocate(). A size of 0 stands for none. */
struct swerve_extent {
    uint32_t offset, size;
};

struct swerve_extents {
    struct swerve_extent *items;
    uint32_t count, capacity;
};

struct swerve_list_record {
    struct swerve_extent memory;
    uint32_t references; /* 0 if the index is free or retired */
    uint32_t next;       /* the next free or retired index, or 0 */
};

struct swerve_change {
    enum swerve_change_kind {
        SWERVE_REPLACE_LIST,
        SWERVE_SET_LABEL,
        SWERVE_SET_BACKUP,
        SWERVE_SET_CONTEXTS, /* to `next_contexts` */
        SWERVE_SET_TUNNEL_ADDRESSES,
    } kind;
    uint32_t target; /* a path list, a label, an adjacency, or the number of addresses */
    struct swerve_path_list list;
    uint16_t label_list;
    struct swerve_extent memory;
};

/* The entries for context labels, which are replaced all together. */
struct swerve_context_table {
    uint32_t entries, count; /* the offset of the array, and the entries that it has so far */
    struct swerve_extents memory;
};

struct swerve_objects {
    struct swerve_list_record *lists; /* by index */
    uint32_t list_capacity;
    uint32_t free_lists, retired_lists;
    struct swerve_extent backups[SWERVE_MAX_ADJACENCIES], tunnel_addresses;
    struct swerve_context_table contexts, next_contexts;

    bool in_batch;
    struct swerve_change *changes;
    uint32_t change_count, change_capacity;
};

/* Makes sure that the next swerve_objects_change() has room. */
bool swerve_objects_reserve(struct swerve_builder *builder, struct swerve_error *error);

/* Applies the change, or in a batch keeps it for the commit. It takes over the change's memory. */
void swerve_objects_change(struct swerve_builder *builder, struct swerve_change change);

/* Gives the list an index with one reference. It takes over the memory only if it succeeds. */
bool swerve_objects_add_list(struct swerve_builder *builder, struct swerve_path_list list,
                             struct swerve_extent memory, uint16_t *index,
                             struct swerve_error *error);

bool swerve_objects_has_list(const struct swerve_builder *builder, uint32_t index);

/* Retires the memory of a list that is not in the tables, and a selector's references. */
void swerve_objects_drop_list(struct swerve_builder *builder, struct swerve_path_list list,
                              struct swerve_extent memory);

void swerve_objects_drop_contexts(struct swerve_builder *builder,
                                  struct swerve_context_table *table);

/* The entry of a label whose page exists. */
uint16_t *swerve_objects_label(const struct swerve_builder *builder, uint32_t label);

#pragma GCC visibility pop

#endif
