/* Publishes changes to the tables, counts references, and frees what nothing refers to. */
#include "objects.h"

#include <string.h>

#include "../base/array.h"

static void retire(struct swerve_builder *builder, struct swerve_extent memory)
{
    if (memory.size)
        swerve_heap_retire(builder->heap, memory.offset, memory.size);
}

static void publish_list(struct swerve_builder *builder, uint32_t index,
                         struct swerve_path_list list)
{
    uint64_t *slots = (void *)(builder->tables->heap + builder->tables->path_lists), word;

    _Static_assert(sizeof list == sizeof word, "one store must replace a path list");
    memcpy(&word, &list, sizeof word);
    swerve_publish(slots[index], word);
}

bool swerve_objects_has_list(const struct swerve_builder *builder, uint32_t index)
{
    return index >= SWERVE_FIRST_PATH_LIST && index < builder->path_list_count &&
           builder->objects->lists[index].references;
}

/* The slot keeps its value until it is reused, as a packet may have looked its index up already. */
static void release(struct swerve_builder *builder, uint32_t index)
{
    struct swerve_objects *objects = builder->objects;

    if (!swerve_objects_has_list(builder, index))
        return;

    struct swerve_list_record *record = &objects->lists[index];

    if (--record->references)
        return;
    record->next = objects->retired_lists;
    objects->retired_lists = index;
    swerve_objects_drop_list(builder, swerve_path_list_at(builder->tables, index), record->memory);
}

void swerve_objects_drop_list(struct swerve_builder *builder, struct swerve_path_list list,
                              struct swerve_extent memory)
{
    const uint16_t *selected = (const void *)(builder->tables->heap + list.paths);
    uint32_t selected_count = list.path_count ? 0 : list.path_size;

    for (uint32_t i = 0; i < selected_count; i++)
        release(builder, selected[i]);
    retire(builder, memory);
}

void swerve_objects_drop_contexts(struct swerve_builder *builder,
                                  struct swerve_context_table *table)
{
    for (uint32_t i = 0; i < table->memory.count; i++)
        retire(builder, table->memory.items[i]);
    free(table->memory.items);
    *table = (struct swerve_context_table){0};
}

uint16_t *swerve_objects_label(const struct swerve_builder *builder, uint32_t label)
{
    struct swerve_tables *tables = builder->tables;
    uint16_t *page = (void *)(tables->heap + tables->label_pages[label / SWERVE_LABEL_PAGE]);

    return &page[label % SWERVE_LABEL_PAGE];
}

static void replace_list(struct swerve_builder *builder, const struct swerve_change *change)
{
    struct swerve_list_record *record = &builder->objects->lists[change->target];
    struct swerve_path_list before = swerve_path_list_at(builder->tables, change->target);
    struct swerve_extent old_memory = record->memory;

    /* Its last reference may have gone since the change was put into the batch. */
    if (!record->references) {
        swerve_objects_drop_list(builder, change->list, change->memory);
        return;
    }
    publish_list(builder, change->target, change->list);
    record->memory = change->memory;
    swerve_objects_drop_list(builder, before, old_memory);
}

static void set_label(struct swerve_builder *builder, const struct swerve_change *change)
{
    uint16_t *entry = swerve_objects_label(builder, change->target);
    uint16_t before = *entry;

    swerve_publish(*entry, change->label_list);
    release(builder, before);
}

static void set_backup(struct swerve_builder *builder, const struct swerve_change *change)
{
    struct swerve_extent *memory = &builder->objects->backups[change->target];

    swerve_publish(builder->tables->backups[change->target], change->list.paths);
    retire(builder, *memory);
    *memory = change->memory;
}

static void set_contexts(struct swerve_builder *builder)
{
    struct swerve_objects *objects = builder->objects;

    swerve_publish(builder->tables->contexts,
                   (uint64_t)objects->next_contexts.count << 32 | objects->next_contexts.entries);
    swerve_objects_drop_contexts(builder, &objects->contexts);
    objects->contexts = objects->next_contexts;
    objects->next_contexts = (struct swerve_context_table){0};
}

static void set_tunnel_addresses(struct swerve_builder *builder, const struct swerve_change *change)
{
    swerve_publish(builder->tables->tunnel_addresses,
                   (uint64_t)change->target << 32 | change->list.paths);
    retire(builder, builder->objects->tunnel_addresses);
    builder->objects->tunnel_addresses = change->memory;
}

static void apply(struct swerve_builder *builder, const struct swerve_change *change)
{
    switch (change->kind) {
    case SWERVE_REPLACE_LIST:
        replace_list(builder, change);
        break;
    case SWERVE_SET_LABEL:
        set_label(builder, change);
        break;
    case SWERVE_SET_BACKUP:
        set_backup(builder, change);
        break;
    case SWERVE_SET_CONTEXTS:
        set_contexts(builder);
        break;
    case SWERVE_SET_TUNNEL_ADDRESSES:
        set_tunnel_addresses(builder, change);
        break;
    }
}

static void undo(struct swerve_builder *builder, const struct swerve_change *change)
{
    switch (change->kind) {
    case SWERVE_REPLACE_LIST:
    case SWERVE_SET_BACKUP:
    case SWERVE_SET_TUNNEL_ADDRESSES:
        swerve_objects_drop_list(builder, change->list, change->memory);
        break;
    case SWERVE_SET_LABEL:
        release(builder, change->label_list);
        break;
    case SWERVE_SET_CONTEXTS:
        break;
    }
}

bool swerve_objects_reserve(struct swerve_builder *builder, struct swerve_error *error)
{
    struct swerve_objects *objects = builder->objects;

    return !objects->in_batch ||
           swerve_array_reserve(&objects->changes, &objects->change_capacity,
                                objects->change_count + (size_t)1, sizeof *objects->changes, error);
}

void swerve_objects_change(struct swerve_builder *builder, struct swerve_change change)
{
    struct swerve_objects *objects = builder->objects;

    if (objects->in_batch)
        objects->changes[objects->change_count++] = change;
    else
        apply(builder, &change);
}

static bool take_index(struct swerve_builder *builder, uint32_t *index, struct swerve_error *error)
{
    struct swerve_objects *objects = builder->objects;

    if (objects->free_lists) {
        *index = objects->free_lists;
        objects->free_lists = objects->lists[*index].next;
        return true;
    }
    if (builder->path_list_count == builder->path_list_capacity)
        return swerve_fail_as(error, SWERVE_CODE_TABLES_FULL,
                              "there is room for only %u path lists",
                              builder->path_list_capacity - SWERVE_FIRST_PATH_LIST);
    if (!swerve_array_reserve(&objects->lists, &objects->list_capacity,
                              builder->path_list_count + (size_t)1, sizeof *objects->lists, error))
        return false;
    *index = builder->path_list_count++;
    return true;
}

bool swerve_objects_add_list(struct swerve_builder *builder, struct swerve_path_list list,
                             struct swerve_extent memory, uint16_t *index,
                             struct swerve_error *error)
{
    uint32_t taken;

    if (!take_index(builder, &taken, error))
        return false;
    builder->objects->lists[taken] = (struct swerve_list_record){.memory = memory, .references = 1};
    publish_list(builder, taken, list);
    *index = (uint16_t)taken;
    return true;
}

void swerve_builder_retain_path_list(struct swerve_builder *builder, uint16_t index)
{
    if (swerve_objects_has_list(builder, index))
        builder->objects->lists[index].references++;
}

void swerve_builder_release_path_list(struct swerve_builder *builder, uint16_t index)
{
    release(builder, index);
}

void swerve_builder_begin_batch(struct swerve_builder *builder)
{
    builder->objects->in_batch = true;
}

void swerve_builder_commit_batch(struct swerve_builder *builder)
{
    struct swerve_objects *objects = builder->objects;

    for (uint32_t i = 0; i < objects->change_count; i++)
        apply(builder, &objects->changes[i]);
    objects->change_count = 0;
    objects->in_batch = false;
}

void swerve_builder_abandon_batch(struct swerve_builder *builder)
{
    struct swerve_objects *objects = builder->objects;

    while (objects->change_count)
        undo(builder, &objects->changes[--objects->change_count]);
    swerve_objects_drop_contexts(builder, &objects->next_contexts);
    objects->in_batch = false;
}

void swerve_builder_reclaim(struct swerve_builder *builder)
{
    struct swerve_objects *objects = builder->objects;

    while (objects->retired_lists) {
        uint32_t index = objects->retired_lists;

        objects->retired_lists = objects->lists[index].next;
        objects->lists[index].next = objects->free_lists;
        objects->free_lists = index;
    }
    swerve_heap_reclaim(builder->heap);
}
