#include "control/planner/export/export.h"

#include "control/planner/core/coverage.h"
#include "control/planner/export/hop.h"
#include "control/planner/export/steps.h"

static void export_ports(const struct planner *planner, struct config *config)
{
    const struct topology *topology = planner->topology;
    uint32_t self = planner->plan.router;
    const struct router *router = &topology->routers.items[self];

    VECTOR_EACH (link, router->links) {
        const struct link_end *end = topology_end(topology, *link, self);
        struct config_port port = {.name = pool_string(&config->pool, end->port),
                                   .core = true,
                                   .subnet = topology->links.items[*link].subnet};

        for (uint32_t family = 0; !port.subnet.length && family < SWERVE_FAMILIES; family++)
            VECTOR_PUSH(&config->pool, port.addresses, end->addresses[family]);
        VECTOR_PUSH(&config->pool, config->settings.ports, port);
    }
    VECTOR_EACH (name, router->edge_ports)
        VECTOR_PUSH(&config->pool, config->settings.ports,
                    {.name = pool_string(&config->pool, *name)});

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];
        const struct link_end *far = topology_end(topology, adjacency->far_link, adjacency->to);
        struct config_adjacency entry = {
            .port = config_find_port(config, topology_end(topology, adjacency->link, self)->port),
            .neighbor = pool_string(&config->pool, topology_name(topology, adjacency->to)),
            .index = adjacency->index,
            .label = plan_uses_tunnels(planner->options) ? 0 : adjacency->label,
        };
        const struct swerve_prefix *subnet = &topology->links.items[adjacency->link].subnet;

        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            if (!far->contact.length && (!subnet->length || subnet->family == family))
                entry.addresses[family] = swerve_prefix_host(far->addresses[family]);
        if (far->contact.length)
            entry.addresses[far->contact.family] = far->contact;
        VECTOR_PUSH(&config->pool, config->repairs.adjacencies, entry);
    }
}

/* Fills `indexes` with each destination's index in the document, or NONE if it is out of reach. */
static bool export_destinations(const struct planner *planner, struct config *config,
                                uint32_t *indexes, struct swerve_error *error)
{
    const struct topology *topology = planner->topology;
    uint32_t self = planner->plan.router;

    for (uint32_t i = 0; i < topology->destinations.count; i++) {
        const struct destination *destination = &topology->destinations.items[i];
        uint32_t paths = planner->plan.primary_counts[i];

        indexes[i] = NONE;
        if (paths > SWERVE_MAX_PATHS)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "'%s' has %u equal-cost next hops to '%s'; the limit is %d",
                                  config->name, paths, destination->name, SWERVE_MAX_PATHS);
        if (!paths && !routing_delivers(planner->routing, self, i))
            continue;

        struct config_destination entry = {.name = pool_string(&config->pool, destination->name)};

        if (!plan_uses_tunnels(planner->options))
            entry.label = plan_node_label(topology, self, i);
        VECTOR_EACH (prefix, destination->prefixes)
            VECTOR_PUSH(&config->pool, entry.prefixes, topology->prefixes.items[*prefix].prefix);
        indexes[i] = config->repairs.destinations.count;
        VECTOR_PUSH(&config->pool, config->repairs.destinations, entry);
    }
    return true;
}

/*
 * Lists each resolved route under its exit. The exit lists the prefix as its own, since a less
 * specific route there might otherwise send the traffic back.
 */
static void export_routes(const struct planner *planner, struct config *config,
                          const uint32_t *indexes, struct pool *scratch)
{
    uint32_t self = planner->plan.router;
    struct index listed = {0};

    VECTOR_EACH (route, planner->topology->routes) {
        if ((route->router != self && route->exit != self) || indexes[route->exit] == NONE)
            continue;
        if (index_add(scratch, &listed, &route->prefix, sizeof route->prefix, 0) == NONE)
            VECTOR_PUSH(&config->pool,
                        config->repairs.destinations.items[indexes[route->exit]].resolved_prefixes,
                        route->prefix);
    }
}

static enum protects repair_protects(const struct planner *planner, const struct primary *primary,
                                     const struct repair *repair)
{
    const struct scheme *scheme = planner->options->scheme;

    if (!scheme->grade)
        return coverage_protects(planner->grader, primary->adjacency, repair, primary->destination);
    return planner->topology->adjacencies.items[primary->adjacency].to != primary->destination &&
                   scheme->grade(planner, primary).node
               ? PROTECTS_NODE
               : PROTECTS_LINK;
}

static struct config_path export_path(const struct planner *planner, struct config *config,
                                      const struct primary *primary)
{
    const struct segment *segments = planner->plan.segments.items;
    uint32_t repairs =
        primary->repair_count && plan_repair(planner, primary, 0)->form == REPAIR_BY_BACKUP
            ? 0
            : primary->repair_count;
    struct config_path path = config_new_path(config, 1 + repairs);

    path.unprotected = primary->unprotected;
    path.hops[0] =
        plan_export_hop(planner, config, &(struct repair){.adjacency = primary->adjacency},
                        segments, primary->destination);
    for (uint32_t i = 0; i < repairs; i++) {
        const struct repair *repair = plan_repair(planner, primary, i);

        path.hops[1 + i] = plan_export_hop(planner, config, repair, segments, primary->destination);
        path.hops[1 + i].protects = repair_protects(planner, primary, repair);
    }
    return path;
}

/* `protected` is the topology's adjacency. */
static struct config_hop export_backup(const struct planner *planner, struct config *config,
                                       uint32_t protected, const struct repair *path)
{
    uint32_t neighbor = planner->topology->adjacencies.items[protected].to;
    struct config_hop hop =
        plan_export_hop(planner, config, path, planner->plan.segments.items, neighbor);

    hop.protects = coverage_protects(planner->grader, protected, path, neighbor);
    return hop;
}

static void export_backups(const struct planner *planner, struct config *config)
{
    struct config_adjacency *adjacencies = config->repairs.adjacencies.items;
    uint32_t first = planner->topology->routers.items[planner->plan.router].first_adjacency;

    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++) {
        if (planner->plan.backups[i].adjacency == NONE)
            continue;
        adjacencies[i].backup = POOL_ARRAY(&config->pool, struct config_hop, 1);
        *adjacencies[i].backup =
            export_backup(planner, config, first + i, &planner->plan.backups[i]);
    }
    VECTOR_EACH (other, planner->plan.other_backups) {
        struct config_adjacency *adjacency = &adjacencies[other->protected - first];

        if (!adjacency->other_backups)
            adjacency->other_backups =
                POOL_ARRAY(&config->pool, struct config_hop, SWERVE_MAX_HOPS - 1);
        adjacency->other_backups[adjacency->other_backup_count++] =
            export_backup(planner, config, other->protected, &other->path);
    }
}

static void export_settings(const struct planner *planner, struct config *config)
{
    const struct router *router = &planner->topology->routers.items[planner->plan.router];

    config->repairs.max_stack = router->max_stack;
    config->settings.follows_kernel = plan_follows_kernel(planner->topology, planner->options);
    config->repairs.plan_id =
        planner->plan_id ? pool_string(&config->pool, planner->plan_id) : NULL;
    config->settings.finds_edge_ports = router->finds_edge_ports;
    config->settings.dataplane = planner->options->dataplane;
    config->settings.names_dataplane = planner->options->names_dataplane;
    config->settings.bfd = planner->options->bfd;
    config->settings.echo = planner->options->echo;
}

static bool fill_document(const struct planner *planner, struct config *config,
                          struct pool *scratch, struct swerve_error *error)
{
    uint32_t *indexes = POOL_ARRAY(scratch, uint32_t, planner->topology->destinations.count);

    export_settings(planner, config);
    export_ports(planner, config);
    if (plan_uses_tunnels(planner->options))
        plan_export_tunnel_addresses(planner, config);
    if (!export_destinations(planner, config, indexes, error))
        return false;
    export_routes(planner, config, indexes, scratch);
    VECTOR_EACH (primary, planner->plan.primaries)
        VECTOR_PUSH(&config->pool,
                    config->repairs.destinations.items[indexes[primary->destination]].paths,
                    export_path(planner, config, primary));
    export_backups(planner, config);
    plan_export_overlay(planner, config, indexes);
    if (planner->options->scheme->export)
        planner->options->scheme->export(planner, config);
    if (!plan_export_policies(planner, config, indexes, error))
        return false;
    config->repairs.repairs_labelled =
        config->repairs.backups_for_all || planner->topology->policies.count;
    if (config->settings.follows_kernel)
        plan_add_return_paths(planner->routing, planner->plan.router, config);
    return true;
}

struct config *plan_export(const struct planner *planner, struct swerve_error *error)
{
    struct config *config = config_create(topology_name(planner->topology, planner->plan.router));
    struct pool scratch = {0};
    bool ok = fill_document(planner, config, &scratch, error);

    pool_free(&scratch);
    if (ok)
        return config;
    config_free(config);
    return NULL;
}
