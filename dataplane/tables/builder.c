#include "builder.h"

#include <string.h>

#include "../base/array.h"
#include "objects.h"

enum {
    IPV4_EXPLICIT_NULL = 0,
    IPV6_EXPLICIT_NULL = 2
};

bool swerve_builder_start(struct swerve_builder *builder, struct swerve_tables *tables,
                          struct swerve_builder_spec spec, struct swerve_error *error)
{
    *builder =
        (struct swerve_builder){.tables = tables,
                                .path_list_count = SWERVE_FIRST_PATH_LIST,
                                .path_list_capacity = SWERVE_FIRST_PATH_LIST + spec.path_lists};
    if (spec.path_lists > SWERVE_MAX_PATH_LISTS - SWERVE_FIRST_PATH_LIST)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u path lists exceed the limit of %u",
                              spec.path_lists, SWERVE_MAX_PATH_LISTS - SWERVE_FIRST_PATH_LIST);
    tables->layout = SWERVE_LAYOUT;
    tables->max_stack = SWERVE_MAX_LABELS;
    builder->objects = calloc(1, sizeof *builder->objects);
    if (!builder->objects)
        return swerve_fail_system(error, ENOMEM, "cannot make the tables");
    builder->heap = swerve_heap_create(tables->heap, spec.heap_capacity, error);
    if (!builder->heap)
        return false;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        builder->fibs[family] = swerve_fib_writer_create(&tables->fibs[family], builder->heap,
                                                         family, spec.sparse_limit, error);
        if (!builder->fibs[family])
            return false;
    }
    if (!swerve_heap_take(builder->heap,
                          builder->path_list_capacity * (uint32_t)sizeof(struct swerve_path_list),
                          sizeof(uint64_t), &tables->path_lists, error))
        return false;
    return swerve_builder_bind_label(builder, IPV4_EXPLICIT_NULL, SWERVE_LOCAL, error) &&
           swerve_builder_bind_label(builder, IPV6_EXPLICIT_NULL, SWERVE_LOCAL, error);
}

void swerve_builder_free(struct swerve_builder *builder)
{
    struct swerve_objects *objects = builder->objects;

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        swerve_fib_writer_free(builder->fibs[family]);
    swerve_heap_free(builder->heap);
    if (objects) {
        free(objects->lists);
        free(objects->changes);
        free(objects->contexts.memory.items);
        free(objects->next_contexts.memory.items);
    }
    free(objects);
    *builder = (struct swerve_builder){0};
}

/* The heap works to the byte, so this asks for enough to start at a multiple of the alignment. */
static bool allocate(struct swerve_builder *builder, uint32_t size, uint32_t alignment,
                     struct swerve_extent *memory, uint32_t *offset, struct swerve_error *error)
{
    memory->size = size + alignment - 1;
    if (!swerve_heap_allocate(builder->heap, memory->size, &memory->offset, error))
        return false;
    *offset = (memory->offset + alignment - 1) & ~(alignment - 1);
    return true;
}

/*
 * Checks the paths, and finds the bytes that their hops' headers take. Every path gets the room of
 * the longest, so that a path can be found by its number.
 */
static bool measure_paths(const struct swerve_tables *tables, const struct swerve_path_spec *paths,
                          uint32_t count, struct swerve_path_list *list, uint32_t *header_bytes,
                          struct swerve_error *error)
{
    struct swerve_encoded_hop encoded;

    if (count > SWERVE_MAX_PATHS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "a path list holds up to %u paths, not %u",
                              SWERVE_MAX_PATHS, count);
    *list = (struct swerve_path_list){.path_count = (uint16_t)count};
    *header_bytes = 0;
    for (uint32_t i = 0; i < count; i++) {
        size_t size = sizeof(struct swerve_path) + paths[i].hop_count * sizeof(struct swerve_hop);

        if (paths[i].hop_count < 1 || paths[i].hop_count > SWERVE_MAX_HOPS)
            return swerve_fail(error, "a path holds 1 to %u hops, not %u", SWERVE_MAX_HOPS,
                               paths[i].hop_count);
        if (size > list->path_size)
            list->path_size = (uint16_t)size;
        for (uint32_t hop = 0; hop < paths[i].hop_count; hop++) {
            if (!swerve_encode_hop(tables, &paths[i].hops[hop], &encoded, error))
                return false;
            *header_bytes += encoded.word_count * (uint32_t)sizeof encoded.words[0];
        }
    }
    return true;
}

static void note_header(struct swerve_tables *tables, struct swerve_hop hop)
{
    uint16_t bytes = hop.header_words * sizeof(uint32_t);

    if (bytes > tables->longest_header)
        swerve_publish(tables->longest_header, bytes);
}

/* Writes the paths to one allocation, with the headers of their hops after them. */
static bool store_paths(struct swerve_builder *builder, const struct swerve_path_spec *paths,
                        uint32_t count, struct swerve_change *change, struct swerve_error *error)
{
    struct swerve_path_list *list = &change->list;
    uint8_t *heap = builder->tables->heap;
    struct swerve_encoded_hop encoded;
    uint32_t header_bytes;

    if (!measure_paths(builder->tables, paths, count, list, &header_bytes, error))
        return false;
    if (!allocate(builder, count * list->path_size + header_bytes, sizeof(uint32_t),
                  &change->memory, &list->paths, error))
        return false;

    uint32_t header = list->paths + count * list->path_size;

    memset(heap + list->paths, 0, count * list->path_size);
    for (uint32_t i = 0; i < count; i++) {
        struct swerve_path *path = (void *)(heap + list->paths + i * list->path_size);

        path->hop_count = (uint16_t)paths[i].hop_count;
        path->backed_up = paths[i].backed_up;
        for (uint32_t hop = 0; hop < paths[i].hop_count; hop++) {
            /* It has succeeded for this hop before. */
            swerve_encode_hop(builder->tables, &paths[i].hops[hop], &encoded, error);
            memcpy(heap + header, encoded.words, encoded.word_count * sizeof encoded.words[0]);
            note_header(builder->tables, encoded.hop);
            path->hops[hop] = encoded.hop;
            path->hops[hop].labels += header;
            header += encoded.word_count * (uint32_t)sizeof encoded.words[0];
        }
    }
    return true;
}

static bool store_selector(struct swerve_builder *builder, const uint16_t *lists, uint32_t count,
                           struct swerve_change *change, struct swerve_error *error)
{
    if (count < 1 || count > SWERVE_ENTRANCES)
        return swerve_fail(error, "a selector holds 1 to %u lists, not %u", SWERVE_ENTRANCES,
                           count);
    for (uint32_t i = 0; i < count; i++)
        if (!swerve_objects_has_list(builder, lists[i]) || lists[i] == change->target)
            return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                                  "there is no path list %u to select", lists[i]);
    change->list = (struct swerve_path_list){.path_size = (uint16_t)count};
    if (!allocate(builder, count * (uint32_t)sizeof *lists, sizeof *lists, &change->memory,
                  &change->list.paths, error))
        return false;
    memcpy(builder->tables->heap + change->list.paths, lists, count * sizeof *lists);
    for (uint32_t i = 0; i < count; i++)
        swerve_builder_retain_path_list(builder, lists[i]);
    return true;
}

static bool add_stored_list(struct swerve_builder *builder, const struct swerve_change *stored,
                            uint16_t *index, struct swerve_error *error)
{
    if (swerve_objects_add_list(builder, stored->list, stored->memory, index, error))
        return true;
    swerve_objects_drop_list(builder, stored->list, stored->memory);
    return false;
}

bool swerve_builder_add_path_list(struct swerve_builder *builder,
                                  const struct swerve_path_spec *paths, uint32_t path_count,
                                  uint16_t *index, struct swerve_error *error)
{
    struct swerve_change stored = {0};

    if (!store_paths(builder, paths, path_count, &stored, error))
        return false;
    return add_stored_list(builder, &stored, index, error);
}

bool swerve_builder_add_selector(struct swerve_builder *builder, const uint16_t *lists,
                                 uint32_t count, uint16_t *index, struct swerve_error *error)
{
    struct swerve_change stored = {0};

    if (!store_selector(builder, lists, count, &stored, error))
        return false;
    return add_stored_list(builder, &stored, index, error);
}

static bool may_replace(struct swerve_builder *builder, uint16_t index, struct swerve_error *error)
{
    if (!swerve_objects_has_list(builder, index))
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no path list %u to replace",
                              index);
    return swerve_objects_reserve(builder, error);
}

bool swerve_builder_replace_path_list(struct swerve_builder *builder, uint16_t index,
                                      const struct swerve_path_spec *paths, uint32_t path_count,
                                      struct swerve_error *error)
{
    struct swerve_change change = {.kind = SWERVE_REPLACE_LIST, .target = index};

    if (!may_replace(builder, index, error))
        return false;
    if (!store_paths(builder, paths, path_count, &change, error))
        return false;
    swerve_objects_change(builder, change);
    return true;
}

bool swerve_builder_replace_selector(struct swerve_builder *builder, uint16_t index,
                                     const uint16_t *lists, uint32_t count,
                                     struct swerve_error *error)
{
    struct swerve_change change = {.kind = SWERVE_REPLACE_LIST, .target = index};

    if (!may_replace(builder, index, error))
        return false;
    if (!store_selector(builder, lists, count, &change, error))
        return false;
    swerve_objects_change(builder, change);
    return true;
}

bool swerve_builder_set_backup(struct swerve_builder *builder, uint32_t adjacency,
                               const struct swerve_path_spec *hops, struct swerve_error *error)
{
    struct swerve_change change = {.kind = SWERVE_SET_BACKUP, .target = adjacency};

    if (adjacency >= SWERVE_MAX_ADJACENCIES)
        return swerve_fail(error, "there is no adjacency %u to back up", adjacency);
    if (!swerve_objects_reserve(builder, error))
        return false;
    if (hops && !store_paths(builder, hops, 1, &change, error))
        return false;
    swerve_objects_change(builder, change);
    return true;
}

/* Makes room to remember one more allocation of the new table, and then to publish the table. */
static bool reserve_for_context(struct swerve_builder *builder, struct swerve_error *error)
{
    struct swerve_extents *memory = &builder->objects->next_contexts.memory;

    return swerve_objects_reserve(builder, error) &&
           swerve_array_reserve(&memory->items, &memory->capacity, memory->count + (size_t)1,
                                sizeof *memory->items, error);
}

static void note_context_memory(struct swerve_builder *builder, struct swerve_extent memory)
{
    struct swerve_context_table *table = &builder->objects->next_contexts;

    table->memory.items[table->memory.count++] = memory;
    if (table->count == builder->context_capacity)
        swerve_objects_change(builder, (struct swerve_change){.kind = SWERVE_SET_CONTEXTS});
}

bool swerve_builder_begin_contexts(struct swerve_builder *builder, uint32_t entries,
                                   struct swerve_error *error)
{
    struct swerve_context_table *table = &builder->objects->next_contexts;
    struct swerve_extent memory;

    if (entries > 1U << SWERVE_CONTEXT_ENTRY_BITS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "%u entries for context labels exceed the limit of %u", entries,
                              1U << SWERVE_CONTEXT_ENTRY_BITS);
    if (table->entries && table->count == builder->context_capacity)
        return swerve_fail(error, "a batch can replace the entries for context labels only once");
    swerve_objects_drop_contexts(builder, table);
    if (!reserve_for_context(builder, error))
        return false;
    if (!allocate(builder, entries * (uint32_t)sizeof(struct swerve_context_entry),
                  sizeof(uint64_t), &memory, &table->entries, error))
        return false;
    builder->context_capacity = entries;
    note_context_memory(builder, memory);
    return true;
}

bool swerve_builder_add_context(struct swerve_builder *builder, uint64_t key,
                                const struct swerve_path_spec *repairs, struct swerve_error *error)
{
    struct swerve_context_table *table = &builder->objects->next_contexts;
    struct swerve_context_entry *entries = (void *)(builder->tables->heap + table->entries);
    bool has_room = table->entries && table->count < builder->context_capacity;
    struct swerve_change stored = {0};

    if (!has_room || (table->count && entries[table->count - 1].key >= key))
        return swerve_fail(error, "the entry for context label %u is one too many, or out of order",
                           (uint32_t)(key >> 32));
    if (!reserve_for_context(builder, error))
        return false;
    if (!store_paths(builder, repairs, 1, &stored, error))
        return false;
    entries[table->count++] = (struct swerve_context_entry){key, stored.list.paths};
    note_context_memory(builder, stored.memory);
    return true;
}

static int compare_entries(const void *a, const void *b)
{
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;

    return (first > second) - (first < second);
}

/* Sorts the entries, and keeps the lowest role of each address. Returns how many are left. */
static uint32_t sort_tunnel_addresses(uint64_t *entries, uint32_t count)
{
    uint32_t kept = 1;

    qsort(entries, count, sizeof *entries, compare_entries);
    for (uint32_t i = 1; i < count; i++)
        if (entries[i] >> 16 != entries[kept - 1] >> 16)
            entries[kept++] = entries[i];
    return kept;
}

bool swerve_builder_set_tunnel_addresses(struct swerve_builder *builder, const uint64_t *entries,
                                         uint32_t count, struct swerve_error *error)
{
    struct swerve_change change = {.kind = SWERVE_SET_TUNNEL_ADDRESSES};

    if (count > 1U << SWERVE_TUNNEL_ADDRESS_BITS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "%u tunnel addresses exceed the limit of %u", count,
                              1U << SWERVE_TUNNEL_ADDRESS_BITS);
    if (!swerve_objects_reserve(builder, error))
        return false;
    if (count) {
        if (!allocate(builder, count * (uint32_t)sizeof *entries, sizeof *entries, &change.memory,
                      &change.list.paths, error))
            return false;

        uint64_t *stored = (void *)(builder->tables->heap + change.list.paths);

        memcpy(stored, entries, count * sizeof *entries);
        change.target = sort_tunnel_addresses(stored, count);
    }
    swerve_objects_change(builder, change);
    return true;
}

bool swerve_builder_set_label(struct swerve_builder *builder, uint32_t label, uint16_t path_list,
                              struct swerve_error *error)
{
    if (label > SWERVE_LAST_LABEL)
        return swerve_fail(error, "label %u does not fit in 20 bits", label);
    if (path_list >= SWERVE_FIRST_PATH_LIST && !swerve_objects_has_list(builder, path_list))
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no path list %u for label %u",
                              path_list, label);

    uint32_t *page = &builder->tables->label_pages[label / SWERVE_LABEL_PAGE], new_page;

    if (!*page) {
        if (!swerve_heap_take(builder->heap, SWERVE_LABEL_PAGE * sizeof(uint16_t), sizeof(uint16_t),
                              &new_page, error))
            return false;
        swerve_publish(*page, new_page);
    }
    if (!swerve_objects_reserve(builder, error))
        return false;
    swerve_builder_retain_path_list(builder, path_list);
    swerve_objects_change(
        builder,
        (struct swerve_change){.kind = SWERVE_SET_LABEL, .target = label, .label_list = path_list});
    return true;
}

bool swerve_builder_bind_label(struct swerve_builder *builder, uint32_t label, uint16_t path_list,
                               struct swerve_error *error)
{
    if (label <= SWERVE_LAST_LABEL &&
        swerve_label_lookup(builder->tables, label) != SWERVE_NO_ROUTE)
        return swerve_fail(error, "label %u is bound twice", label);
    return swerve_builder_set_label(builder, label, path_list, error);
}

bool swerve_builder_bind_vlan(struct swerve_builder *builder, uint32_t parent, uint32_t vlan,
                              uint32_t port, struct swerve_error *error)
{
    struct swerve_tables *tables = builder->tables;

    if (parent >= SWERVE_MAX_PORTS || port >= SWERVE_MAX_PORTS || vlan < 1 ||
        vlan > SWERVE_VLANS - 2)
        return swerve_fail(error, "port %u cannot be VLAN %u of port %u", port, vlan, parent);
    if (!tables->vlan_pages[parent] &&
        !swerve_heap_take(builder->heap, SWERVE_VLANS * sizeof(uint16_t), 2,
                          &tables->vlan_pages[parent], error))
        return false;
    ((uint16_t *)(tables->heap + tables->vlan_pages[parent]))[vlan] = (uint16_t)(port + 1);
    tables->vlans[port] = (uint16_t)vlan;
    tables->has_vlans = true;
    return true;
}
