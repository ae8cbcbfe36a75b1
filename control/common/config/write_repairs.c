/* Writes the planner's half of a router's document. */
#include "control/common/config/writer.h"

static void add_segments(json_t *entry, const struct config_repairs *repairs, uint32_t first,
                         uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        json_append_to(
            entry, "segment",
            json_pack("{si si}", "position", i + 1, "label", repairs->segments.items[first + i]));
}

static json_t *return_path_json(const struct config_repairs *repairs, const struct config_hop *hop)
{
    char text[SWERVE_MAX_LABELS * sizeof " 4294967295"];
    size_t length = 0;

    for (uint32_t i = 0; i < hop->return_count; i++)
        length += (size_t)snprintf(text + length, sizeof text - length, i ? " %u" : "%u",
                                   repairs->segments.items[hop->first_return + i]);
    return json_stringn(text, length);
}

static void add_addresses(json_t *entry, const char *list, const struct swerve_prefix *addresses,
                          uint32_t first, uint32_t count)
{
    for (uint32_t i = first; i < first + count; i++)
        json_append_to(entry, list, json_string(swerve_address_format(&addresses[i]).text));
}

static json_t *with_hop(json_t *entry, const struct config_repairs *repairs,
                        const struct config_hop *hop)
{
    json_object_set_new(entry, "adjacency", json_integer(adjacency_id(hop->adjacency)));
    add_segments(entry, repairs, hop->first_segment, hop->segment_count);
    set_unless(entry, "label", hop->label, 0);
    if (hop->return_count)
        json_object_set_new(entry, "return-path", return_path_json(repairs, hop));
    add_addresses(entry, "tunnel", repairs->tunnel_ends.items, hop->first_tunnel,
                  hop->tunnel_count);
    add_addresses(entry, "return-tunnel", repairs->tunnel_ends.items, hop->first_return_tunnel,
                  hop->return_tunnel_count);
    if (hop->protects != PROTECTS_LINK)
        json_object_set_new(entry, "protects", json_string(protects_names[hop->protects]));
    for (uint32_t i = 0; i < hop->via_count; i++)
        json_append_to(entry, "via", json_string(repairs->waypoints.items[hop->first_via + i]));
    set_unless(entry, "context", hop->context, 0);
    set_unless(entry, "virtual-router", hop->virtual_router, 0);
    return entry;
}

static json_t *with_repairs(json_t *entry, const char *list, const struct config_repairs *repairs,
                            const struct config_hop *hops, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        json_append_to(entry, list, with_hop(json_pack("{si}", "order", i + 1), repairs, &hops[i]));
    return entry;
}

static json_t *adjacency_json(const struct config *config, const struct config_adjacency *adjacency)
{
    const struct config_repairs *repairs = &config->repairs;
    json_t *entry = json_pack("{si ss ss si}", "id",
                              adjacency_id(VECTOR_INDEX(repairs->adjacencies, adjacency)),
                              "interface", config->settings.ports.items[adjacency->port].name,
                              "neighbor", adjacency->neighbor, "index", adjacency->index);

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (adjacency->addresses[family].length)
            json_append_to(entry, "address",
                           json_string(swerve_address_format(&adjacency->addresses[family]).text));
    set_unless(entry, "label", adjacency->label, 0);
    if (adjacency->tunnel_end.length)
        json_object_set_new(entry, "tunnel-end",
                            json_string(swerve_address_format(&adjacency->tunnel_end).text));
    if (adjacency->bfd != BFD_AUTO)
        json_object_set_new(entry, "bfd", json_string(bfd_choice_names[adjacency->bfd]));
    if (adjacency->backup)
        json_object_set_new(entry, "backup-path",
                            with_repairs(with_hop(json_object(), repairs, adjacency->backup),
                                         "other-path", repairs, adjacency->other_backups,
                                         adjacency->other_backup_count));
    return entry;
}

static json_t *path_json(const struct config_repairs *repairs, const struct config_path *path)
{
    json_t *entry = with_hop(json_object(), repairs, &path->hops[0]);

    with_repairs(entry, "repair", repairs, path->hops + 1, path->hop_count - 1);
    if (path->unprotected)
        json_object_set_new(entry, "unprotected",
                            json_string(unprotected_names[path->unprotected]));
    return entry;
}

static json_t *destination_json(const struct config_repairs *repairs,
                                const struct config_destination *destination)
{
    json_t *entry = json_pack("{ss}", "name", destination->name);

    set_unless(entry, "label", destination->label, 0);
    set_unless(entry, "arborescence", destination->arborescence, 0);
    if (destination->role)
        json_object_set_new(entry, "role", json_string(segment_role_names[destination->role]));
    VECTOR_EACH (prefix, destination->prefixes)
        json_append_to(entry, "prefix", json_string(swerve_prefix_format(prefix).text));
    VECTOR_EACH (prefix, destination->resolved_prefixes)
        json_append_to(entry, "resolved-prefix", json_string(swerve_prefix_format(prefix).text));
    VECTOR_EACH (path, destination->paths)
        json_append_to(entry, "path", path_json(repairs, path));
    return entry;
}

static json_t *virtual_router_json(const struct config_repairs *repairs,
                                   const struct config_virtual_router *router)
{
    json_t *entry = json_pack("{si ss*}", "number", router->number, "name", router->name);

    VECTOR_EACH (route, router->routes) {
        json_t *row =
            json_pack("{ss}", "destination", repairs->destinations.items[route->destination].name);

        VECTOR_EACH (path, route->paths)
            json_append_to(
                row, "next-hop",
                with_hop(json_pack("{si}", "order", VECTOR_INDEX(route->paths, path) + 1), repairs,
                         path->hops));
        json_append_to(entry, "route", row);
    }
    return entry;
}

static json_t *policy_json(const struct config_repairs *repairs, const struct config_policy *policy)
{
    json_t *entry = json_pack("{ss ss ss}", "name", policy->name, "destination",
                              repairs->destinations.items[policy->destination].name, "via",
                              repairs->destinations.items[policy->via].name);

    if (policy->has_prefix)
        json_object_set_new(entry, "prefix",
                            json_string(swerve_prefix_format(&policy->prefix).text));
    add_segments(entry, repairs, policy->first_segment, policy->segment_count);
    return entry;
}

static json_t *contexts_json(const struct config_repairs *repairs)
{
    json_t *contexts = json_pack("{si si sb}", "first-label", repairs->first_context, "last-label",
                                 repairs->first_context + repairs->context_count - 1,
                                 "keep-waypoints", repairs->keeps_waypoints);

    VECTOR_EACH (context, repairs->contexts) {
        json_t *entry = json_pack("{si si si}", "context", context->context, "adjacency",
                                  adjacency_id(context->adjacency), "top", context->top);

        json_append_to(contexts, "entry",
                       with_repairs(entry, "repair", repairs, context->repairs.hops,
                                    context->repairs.hop_count));
    }
    return contexts;
}

static json_t *tunnels_json(const struct config_tunnels *tunnels)
{
    json_t *entry = json_pack("{ss}", "source", swerve_address_format(&tunnels->source).text);

    add_addresses(entry, "own-end", tunnels->own_ends.items, 0, tunnels->own_ends.count);
    add_addresses(entry, "other-end", tunnels->other_ends.items, 0, tunnels->other_ends.count);
    return entry;
}

void write_repairs(json_t *router, const struct config *config)
{
    const struct config_repairs *repairs = &config->repairs;

    if (repairs->plan_id)
        json_object_set_new(router, "plan-id", json_string(repairs->plan_id));
    json_object_set_new(router, "max-stack-depth", json_integer(repairs->max_stack));
    VECTOR_EACH (adjacency, repairs->adjacencies)
        json_append_to(router, "adjacency", adjacency_json(config, adjacency));
    VECTOR_EACH (destination, repairs->destinations)
        json_append_to(router, "destination", destination_json(repairs, destination));
    VECTOR_EACH (entry, repairs->virtual_routers)
        json_append_to(router, "virtual-router", virtual_router_json(repairs, entry));
    VECTOR_EACH (policy, repairs->policies)
        json_append_to(router, "policy", policy_json(repairs, policy));
    if (repairs->repairs_labelled)
        json_object_set_new(router, "repair-labelled", json_true());
    if (repairs->backups_for_all)
        json_object_set_new(router, "backup-paths-for", json_string("all"));
    if (repairs->context_count)
        json_object_set_new(router, "contexts", contexts_json(repairs));
    if (repairs->tunnels.source.length)
        json_object_set_new(router, "tunnels", tunnels_json(&repairs->tunnels));
}
