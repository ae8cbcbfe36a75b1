#include "builder.h"

#include <string.h>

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
        return swerve_fail(error, "%u path lists exceed the limit of %u", spec.path_lists,
                           SWERVE_MAX_PATH_LISTS - SWERVE_FIRST_PATH_LIST);
    tables->layout = SWERVE_LAYOUT;
    tables->max_stack = SWERVE_MAX_LABELS;
    builder->heap = swerve_heap_create(tables->heap, spec.heap_capacity, error);
    for (uint32_t family = 0; builder->heap && family < SWERVE_FAMILIES; family++) {
        builder->fibs[family] = swerve_fib_writer_create(&tables->fibs[family], builder->heap,
                                                         family, spec.sparse_limit, error);
        if (!builder->fibs[family])
            return false;
    }
    return builder->heap &&
           swerve_heap_take(builder->heap,
                            builder->path_list_capacity * (uint32_t)sizeof(struct swerve_path_list),
                            8, &tables->path_lists, error) &&
           swerve_builder_bind_label(builder, IPV4_EXPLICIT_NULL, SWERVE_LOCAL, error) &&
           swerve_builder_bind_label(builder, IPV6_EXPLICIT_NULL, SWERVE_LOCAL, error);
}

void swerve_builder_free(struct swerve_builder *builder)
{
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        swerve_fib_writer_free(builder->fibs[family]);
    swerve_heap_free(builder->heap);
    *builder = (struct swerve_builder){0};
}

static bool store(struct swerve_builder *builder, const void *bytes, size_t size, uint32_t *offset,
                  struct swerve_error *error)
{
    if (!swerve_heap_take(builder->heap, (uint32_t)size, 4, offset, error))
        return false;
    memcpy(builder->tables->heap + *offset, bytes, size);
    return true;
}

static bool store_hop(struct swerve_builder *builder, const struct swerve_hop_spec *spec,
                      struct swerve_hop *hop, struct swerve_error *error)
{
    struct swerve_encoded_hop encoded;
    uint32_t offset;

    if (!swerve_encode_hop(builder->tables, spec, &encoded, error) ||
        !store(builder, encoded.words, encoded.word_count * sizeof encoded.words[0], &offset,
               error))
        return false;
    *hop = encoded.hop;
    hop->labels += offset;
    return true;
}

/* All take the room of the longest, so that a path can be found by its number. */
static bool store_paths(struct swerve_builder *builder, const struct swerve_path_spec *paths,
                        uint32_t count, struct swerve_path_list *list, struct swerve_error *error)
{
    uint32_t most_hops = 0;

    for (const struct swerve_path_spec *path = paths; path < paths + count; path++) {
        if (path->hop_count < 1 || path->hop_count > SWERVE_MAX_HOPS)
            return swerve_fail(error, "a path holds 1 to %u hops, not %u", SWERVE_MAX_HOPS,
                               path->hop_count);
        most_hops = path->hop_count > most_hops ? path->hop_count : most_hops;
    }
    list->path_count = (uint16_t)count;
    list->path_size =
        count ? (uint16_t)(sizeof(struct swerve_path) + most_hops * sizeof(struct swerve_hop)) : 0;
    if (!swerve_heap_take(builder->heap, count * list->path_size, 4, &list->paths, error))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        struct swerve_path *path =
            (void *)(builder->tables->heap + list->paths + i * list->path_size);

        path->hop_count = (uint16_t)paths[i].hop_count;
        path->backed_up = paths[i].backed_up;
        for (uint32_t hop = 0; hop < paths[i].hop_count; hop++)
            if (!store_hop(builder, &paths[i].hops[hop], &path->hops[hop], error))
                return false;
    }
    return true;
}

static bool append_list(struct swerve_builder *builder, struct swerve_path_list list,
                        uint16_t *index, struct swerve_error *error)
{
    struct swerve_path_list *lists = (void *)(builder->tables->heap + builder->tables->path_lists);

    if (builder->path_list_count == builder->path_list_capacity)
        return swerve_fail_as(error, SWERVE_CODE_TABLES_FULL,
                              "there is room for only %u path lists",
                              builder->path_list_capacity - SWERVE_FIRST_PATH_LIST);
    lists[builder->path_list_count] = list;
    *index = (uint16_t)builder->path_list_count++;
    return true;
}

bool swerve_builder_add_path_list(struct swerve_builder *builder,
                                  const struct swerve_path_spec *paths, uint32_t path_count,
                                  uint16_t *index, struct swerve_error *error)
{
    struct swerve_path_list list;

    if (path_count > SWERVE_MAX_PATHS)
        return swerve_fail(error, "a path list holds up to %u paths, not %u", SWERVE_MAX_PATHS,
                           path_count);
    return store_paths(builder, paths, path_count, &list, error) &&
           append_list(builder, list, index, error);
}

bool swerve_builder_add_selector(struct swerve_builder *builder, const uint16_t *lists,
                                 uint32_t count, uint16_t *index, struct swerve_error *error)
{
    struct swerve_path_list selector = {.path_size = (uint16_t)count};

    if (count < 1 || count > SWERVE_ENTRANCES)
        return swerve_fail(error, "a selector holds 1 to %u lists, not %u", SWERVE_ENTRANCES,
                           count);
    for (uint32_t i = 0; i < count; i++)
        if (lists[i] < SWERVE_FIRST_PATH_LIST || lists[i] >= builder->path_list_count)
            return swerve_fail(error, "there is no path list %u to select", lists[i]);
    return store(builder, lists, count * sizeof *lists, &selector.paths, error) &&
           append_list(builder, selector, index, error);
}

bool swerve_builder_set_backup(struct swerve_builder *builder, uint32_t adjacency,
                               const struct swerve_path_spec *hops, struct swerve_error *error)
{
    struct swerve_path_list list;

    if (adjacency >= SWERVE_MAX_ADJACENCIES)
        return swerve_fail(error, "there is no adjacency %u to back up", adjacency);
    if (!store_paths(builder, hops, 1, &list, error))
        return false;
    builder->tables->backups[adjacency] = list.paths;
    return true;
}

bool swerve_builder_begin_contexts(struct swerve_builder *builder, uint32_t entries,
                                   struct swerve_error *error)
{
    if (entries > 1U << SWERVE_CONTEXT_ENTRY_BITS)
        return swerve_fail(error, "%u entries for context labels exceed the limit of %u", entries,
                           1U << SWERVE_CONTEXT_ENTRY_BITS);
    builder->context_capacity = entries;
    return swerve_heap_take(builder->heap, entries * (uint32_t)sizeof(struct swerve_context_entry),
                            8, &builder->tables->context_entries, error);
}

bool swerve_builder_add_context(struct swerve_builder *builder, uint64_t key,
                                const struct swerve_path_spec *repairs, struct swerve_error *error)
{
    struct swerve_tables *tables = builder->tables;
    struct swerve_context_entry *entries = (void *)(tables->heap + tables->context_entries);
    uint32_t count = tables->context_entry_count;
    struct swerve_path_list list;

    if (count == builder->context_capacity || (count && entries[count - 1].key >= key))
        return swerve_fail(error, "the entry for context label %u is one too many, or out of order",
                           (uint32_t)(key >> 32));
    if (!store_paths(builder, repairs, 1, &list, error))
        return false;
    entries[tables->context_entry_count++] = (struct swerve_context_entry){key, list.paths};
    return true;
}

bool swerve_builder_bind_label(struct swerve_builder *builder, uint32_t label, uint16_t path_list,
                               struct swerve_error *error)
{
    if (label > SWERVE_LAST_LABEL)
        return swerve_fail(error, "label %u does not fit in 20 bits", label);

    uint32_t *page = &builder->tables->label_pages[label / SWERVE_LABEL_PAGE];

    if (!*page &&
        !swerve_heap_take(builder->heap, SWERVE_LABEL_PAGE * sizeof(uint16_t), 2, page, error))
        return false;

    uint16_t *entries = (void *)(builder->tables->heap + *page);

    if (entries[label % SWERVE_LABEL_PAGE] != SWERVE_NO_ROUTE)
        return swerve_fail(error, "label %u is bound twice", label);
    entries[label % SWERVE_LABEL_PAGE] = path_list;
    return true;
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
