/* Reads the planner's half of a router's document. */
#include "control/common/config/reader.h"

/* Returns false if the set has the key already. */
static bool claim(struct reader *reader, struct index *set, const void *key, size_t size)
{
    return index_add(&reader->scratch, set, key, size, 0) == NONE;
}

/* Reads a label that packets arrive with. Each must have only one meaning on the router. */
static bool read_incoming_label(struct reader *reader, const struct lyd_node *node, uint32_t *label,
                                struct swerve_error *error)
{
    const struct config_repairs *repairs = &reader->config->repairs;

    *label = yang_uint32(node, "label", 0);
    if (!*label)
        return true;
    if (*label >= repairs->first_context &&
        *label < repairs->first_context + repairs->context_count)
        return swerve_fail(error, "label %u lies among the context labels", *label);
    if (!claim(reader, &reader->labels, label, sizeof *label))
        return swerve_fail(error, "label %u is used twice", *label);
    return true;
}

static bool read_adjacency(struct reader *reader, const struct lyd_node *node,
                           struct swerve_error *error)
{
    struct config *config = reader->config;
    uint32_t id = yang_uint32(node, "id", 0);
    struct config_adjacency adjacency = {
        .port = config_find_port(config, yang_string(node, "interface")),
        .neighbor = reader_copy_string(reader, node, "neighbor"),
        .index = yang_uint32(node, "index", 0),
        .bfd = yang_enum(node, "bfd", bfd_choice_names),
    };

    if (adjacency.port == NONE)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                              "interface '%.80s' has no swerve-router:port",
                              yang_string(node, "interface"));
    if (!read_incoming_label(reader, node, &adjacency.label, error))
        return false;
    YANG_EACH (entry, node, "address") {
        struct swerve_prefix address;

        reader->culprit = entry;
        if (!swerve_address_parse(lyd_get_value(entry), &address, error))
            return false;
        if (adjacency.addresses[address.family].length)
            return swerve_fail(error, "%s is the adjacency's second address of its family",
                               lyd_get_value(entry));
        adjacency.addresses[address.family] = address;
    }
    if (!read_adjacency_tunnel_end(reader, node, &adjacency, error))
        return false;
    index_add(&reader->scratch, &reader->adjacency_ids, &id, sizeof id,
              config->repairs.adjacencies.count);
    VECTOR_PUSH(&config->pool, config->repairs.adjacencies, adjacency);
    return true;
}

static bool read_other_backups(struct reader *reader, const struct lyd_node *node,
                               struct config_adjacency *adjacency, struct swerve_error *error)
{
    int64_t order = -1;

    YANG_EACH (entry, node, "other-path")
        adjacency->other_backup_count++;
    if (!adjacency->other_backup_count)
        return true;
    adjacency->other_backups =
        POOL_ARRAY(&reader->config->pool, struct config_hop, adjacency->other_backup_count);
    for (uint32_t i = 0; i < adjacency->other_backup_count; i++) {
        const struct lyd_node *other = yang_next_in_order(node, "other-path", "order", &order);

        if (!read_hop(reader, other, &adjacency->other_backups[i], error))
            return false;
    }
    return true;
}

/* A backup path may name a later adjacency, so this runs when all of them have been read. */
static bool read_backup_path(struct reader *reader, const struct lyd_node *adjacency,
                             struct swerve_error *error)
{
    const struct lyd_node *node = yang_child(adjacency, "backup-path");

    if (!node)
        return true;

    uint32_t index = reader_find_adjacency(reader, yang_uint32(adjacency, "id", 0));
    struct config_adjacency *entry = &reader->config->repairs.adjacencies.items[index];

    entry->backup = POOL_ARRAY(&reader->config->pool, struct config_hop, 1);
    if (!read_hop(reader, node, entry->backup, error))
        return false;
    return read_other_backups(reader, node, entry, error);
}

/* Makes a path whose hops from `first_slot` on are the node's repairs. */
static bool read_repair_hops(struct reader *reader, const struct lyd_node *node,
                             uint32_t first_slot, struct config_path *path,
                             struct swerve_error *error)
{
    uint32_t hop_count = first_slot;
    int64_t order = -1;

    YANG_EACH (entry, node, "repair")
        hop_count++;
    *path = config_new_path(reader->config, hop_count);
    for (uint32_t slot = first_slot; slot < hop_count; slot++) {
        const struct lyd_node *repair = yang_next_in_order(node, "repair", "order", &order);

        if (!read_hop(reader, repair, &path->hops[slot], error))
            return false;
    }
    return true;
}

static bool read_path(struct reader *reader, const struct lyd_node *node, struct config_path *path,
                      struct swerve_error *error)
{
    if (!read_repair_hops(reader, node, 1, path, error))
        return false;
    path->unprotected = yang_enum(node, "unprotected", unprotected_names);
    return read_hop(reader, node, &path->hops[0], error);
}

static bool read_prefix(struct reader *reader, const struct lyd_node *node,
                        struct swerve_prefix *prefix, struct swerve_error *error)
{
    reader->culprit = node;
    if (!swerve_prefix_parse(lyd_get_value(node), prefix, error))
        return false;
    if (!claim(reader, &reader->prefixes, prefix, sizeof *prefix))
        return swerve_fail(error, "prefix %s is listed twice", lyd_get_value(node));
    return true;
}

static bool read_destination(struct reader *reader, const struct lyd_node *node,
                             struct swerve_error *error)
{
    struct pool *pool = &reader->config->pool;
    struct config_destination destination = {
        .name = reader_copy_string(reader, node, "name"),
        .arborescence = yang_uint32(node, "arborescence", 0),
        .role = yang_enum(node, "role", segment_role_names),
    };
    struct swerve_prefix prefix;

    if (!read_incoming_label(reader, node, &destination.label, error))
        return false;
    YANG_EACH (entry, node, "prefix") {
        if (!read_prefix(reader, entry, &prefix, error))
            return false;
        VECTOR_PUSH(pool, destination.prefixes, prefix);
    }
    YANG_EACH (entry, node, "resolved-prefix") {
        if (!read_prefix(reader, entry, &prefix, error))
            return false;
        VECTOR_PUSH(pool, destination.resolved_prefixes, prefix);
    }
    YANG_EACH (entry, node, "path") {
        struct config_path path = {0};

        if (!read_path(reader, entry, &path, error))
            return false;
        VECTOR_PUSH(pool, destination.paths, path);
    }
    index_add_name(&reader->scratch, &reader->destinations, destination.name,
                   reader->config->repairs.destinations.count);
    VECTOR_PUSH(pool, reader->config->repairs.destinations, destination);
    return true;
}

static bool read_context(struct reader *reader, const struct lyd_node *node,
                         struct swerve_error *error)
{
    struct config_context context = {.context = yang_uint32(node, "context", 0),
                                     .top = yang_uint32(node, "top", 0)};

    if (!read_adjacency_reference(reader, node, &context.adjacency, error))
        return false;
    if (!read_repair_hops(reader, node, 0, &context.repairs, error))
        return false;
    VECTOR_PUSH(&reader->config->pool, reader->config->repairs.contexts, context);
    return true;
}

static void read_plan_options(struct reader *reader, const struct lyd_node *router)
{
    struct config_repairs *repairs = &reader->config->repairs;
    const struct lyd_node *contexts = yang_child(router, "contexts");

    repairs->plan_id = reader_copy_string(reader, router, "plan-id");
    repairs->max_stack = yang_uint32(router, "max-stack-depth", 0);
    repairs->repairs_labelled = yang_equals(router, "repair-labelled", "true");
    repairs->backups_for_all = yang_equals(router, "backup-paths-for", "all");
    if (contexts) {
        repairs->first_context = yang_uint32(contexts, "first-label", 0);
        repairs->context_count =
            yang_uint32(contexts, "last-label", 0) - repairs->first_context + 1;
        repairs->keeps_waypoints = yang_equals(contexts, "keep-waypoints", "true");
    }
}

bool read_repairs(struct reader *reader, const struct lyd_node *router, struct swerve_error *error)
{
    struct config *config = reader->config;

    read_plan_options(reader, router);
    if (!read_tunnel_addresses(reader, router, error))
        return false;
    if (!reader_each(reader, router, "adjacency", read_adjacency, error))
        return false;
    if (!reader_each(reader, router, "adjacency", read_backup_path, error))
        return false;
    if (!reader_each_deferred(reader, router, "destination", reader->deferred_destinations,
                              read_destination, error))
        return false;
    if (!reader_each(reader, router, "virtual-router", read_virtual_router, error))
        return false;
    if (!reader_each(reader, router, "policy", read_policy, error))
        return false;
    if (!reader_each_deferred(reader, yang_child(router, "contexts"), "entry",
                              reader->deferred_contexts, read_context, error))
        return false;
    /* Version 1 has no repair-labelled leaf, so the need is inferred from the rest of the plan. */
    if (yang_uint32(router, "format-version", 0) == 1 && config_needs_labelled_repairs(config))
        config->repairs.repairs_labelled = true;
    return true;
}
