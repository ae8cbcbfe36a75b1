/* Adds the labels and policies of core/policy_labels.h to a router's document. */
#include <string.h>

#include "control/planner/core/coverage.h"
#include "control/planner/core/policy_labels.h"
#include "control/planner/export/hop.h"
#include "control/planner/export/steps.h"

struct steering {
    const struct planner *planner;
    const struct topology *topology;
    struct config *config;
    const uint32_t *indexes;
    uint32_t first_label;
    uint32_t *entries; /* for each label: NONE if unused, or its index in the document */
};

static void add_hop(const struct steering *steering, struct config_path *path,
                    struct config_hop hop)
{
    if (path->hop_count < SWERVE_MAX_HOPS &&
        config_hop_depth(&hop) <= steering->config->repairs.max_stack)
        path->hops[path->hop_count++] = hop;
}

static struct config_path begin_path(const struct steering *steering, struct config_hop primary)
{
    struct config_path path = config_new_path(steering->config, SWERVE_MAX_HOPS);

    path.hop_count = 1;
    path.hops[0] = primary;
    return path;
}

/* Repairs that skip the waypoint: any other neighbour can forward the packet by its next label. */
static void add_skipping_hops(const struct steering *steering, struct config_path *path)
{
    for (uint32_t i = 0; i < steering->config->repairs.adjacencies.count; i++)
        if (i != path->hops[0].adjacency)
            add_hop(steering, path, (struct config_hop){.adjacency = i});
}

/*
 * Adds the link's backup path, or else its first repair, under the last-try label. If that ends in
 * an adjacency segment, it takes the link's policy label, which has no backup path in turn.
 */
static void add_last_try(const struct steering *steering, const struct primary *primary,
                         struct config_path *path)
{
    const struct planner *planner = steering->planner;
    const struct repair *around = &planner->plan.backups[path->hops[0].adjacency];

    if (around->adjacency == NONE && !primary->repair_count)
        return;
    if (around->adjacency == NONE)
        around = plan_repair(planner, primary, 0);

    const struct segment *segments = planner->plan.segments.items;
    struct config_hop hop =
        plan_export_hop(planner, steering->config, around, segments, primary->destination);

    uint32_t last = around->segment_count
                        ? segments[around->first_segment + around->segment_count - 1].adjacency
                        : NONE;

    if (last != NONE)
        *VECTOR_LAST(steering->config->repairs.segments) =
            steering->first_label + policy_label_number(steering->topology, LABEL_LINK, last);
    hop.label = steering->first_label +
                policy_label_number(steering->topology, LABEL_LAST_TRY, primary->destination);
    add_hop(steering, path, hop);
}

/* Whether the primary's usual repairs might keep a packet heading for a waypoint that is down. */
static bool usual_repairs_are_unsafe(const struct steering *steering, const struct primary *primary,
                                     enum policy_label_kind kind)
{
    const struct plan_options *options = steering->planner->options;

    if (kind == LABEL_END)
        return false;
    if (steering->topology->adjacencies.items[primary->adjacency].to == primary->destination)
        return true;

    bool survives_router = coverage_grade_primary(steering->planner->grader, primary).node;

    /* Under several failures, a repair might hold on to a waypoint that has been cut off. */
    if (kind == LABEL_VIA || kind == LABEL_LINK)
        return !survives_router || options->scheme->links_only;
    return !survives_router && options->protect & PROTECT_NODE && !options->scheme->links_only;
}

static struct config_path copy_path(const struct steering *steering, const struct primary *primary,
                                    const struct config_path *usual, enum policy_label_kind kind,
                                    uint32_t label)
{
    bool is_loose = kind == LABEL_VIA || kind == LABEL_LINK;
    bool is_exposed = usual_repairs_are_unsafe(steering, primary, kind);
    struct config_path path = begin_path(
        steering, (struct config_hop){.adjacency = usual->hops[0].adjacency, .label = label});

    for (uint32_t i = 1; !is_exposed && i < usual->hop_count; i++) {
        struct config_hop hop = usual->hops[i];

        /* Context entries know only the usual label. They drop a packet that cannot arrive. */
        hop.label = hop.context ? hop.label : label;
        add_hop(steering, &path, hop);
    }
    if (is_loose)
        add_skipping_hops(steering, &path);
    else if (is_exposed && kind == LABEL_SERVICE)
        add_last_try(steering, primary, &path);
    return path;
}

static void copy_virtual_routes(const struct steering *steering, uint32_t usual_index,
                                uint32_t label)
{
    struct config *config = steering->config;

    VECTOR_EACH (router, config->repairs.virtual_routers) {
        struct config_virtual_route copy = {.destination = config->repairs.destinations.count};

        VECTOR_EACH (route, router->routes) {
            for (uint32_t i = 0; route->destination == usual_index && i < route->paths.count; i++) {
                VECTOR_PUSH(&config->pool, copy.paths,
                            begin_path(steering, route->paths.items[i].hops[0]));
                VECTOR_LAST(copy.paths)->hops[0].label = label;
            }
        }
        if (copy.paths.count)
            VECTOR_PUSH(&config->pool, router->routes, copy);
    }
}

/*
 * Adds one policy label to the document. Returns its index, or NONE if its router is unreachable.
 */
static uint32_t export_label(const struct steering *steering, uint32_t number)
{
    const struct topology *topology = steering->topology;
    const struct router_plan *plan = &steering->planner->plan;
    struct config *config = steering->config;
    uint32_t routers = topology->routers.count, label = steering->first_label + number;
    enum policy_label_kind kind = number / routers < LABEL_LINK ? number / routers : LABEL_LINK;
    uint32_t index = number - kind * routers,
             router = kind == LABEL_LINK ? topology->adjacencies.items[index].from : index,
             usual_index = steering->indexes[router];

    if (usual_index == NONE)
        return NONE;

    /* No router's name has a tab, so this name cannot clash with one. */
    struct config_destination entry = {.name = pool_printf(&config->pool, "policy\t%u", label),
                                       .label = label,
                                       .role =
                                           kind == LABEL_LAST_TRY ? ROLE_LAST_TRY : ROLE_STEERING};

    VECTOR_EACH (primary, plan->primaries)
        if (primary->destination == router)
            VECTOR_PUSH(
                &config->pool, entry.paths,
                copy_path(
                    steering, primary,
                    &config->repairs.destinations.items[usual_index].paths.items[entry.paths.count],
                    kind, label));
    if (kind == LABEL_LINK && router == plan->router) {
        struct config_hop over = {.adjacency =
                                      index - topology->routers.items[router].first_adjacency};

        VECTOR_PUSH(&config->pool, entry.paths, begin_path(steering, over));
        add_skipping_hops(steering, entry.paths.items);
    }
    copy_virtual_routes(steering, usual_index, label);
    VECTOR_PUSH(&config->pool, config->repairs.destinations, entry);
    return config->repairs.destinations.count - 1;
}

static void mark_used(const struct steering *steering)
{
    const struct topology *topology = steering->topology;
    const struct router *self = &topology->routers.items[steering->planner->plan.router];
    uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1];

    memset(steering->entries, 0xff, plan_count_policy_labels(topology) * sizeof *steering->entries);
    VECTOR_EACH (policy, topology->policies)
        for (uint32_t left = policy_list_labels(topology, policy, numbers); left-- > 0;)
            steering->entries[numbers[left]] = 0;
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (steering->entries[policy_label_number(topology, LABEL_SERVICE, router)] == NONE)
            continue;
        steering->entries[policy_label_number(topology, LABEL_LAST_TRY, router)] = 0;
        for (uint32_t i = self->first_adjacency; i < self->adjacency_end; i++)
            steering->entries[policy_label_number(topology, LABEL_LINK, i)] = 0;
    }
}

static bool export_policy(const struct steering *steering, const struct policy *policy,
                          struct swerve_error *error)
{
    struct config *config = steering->config;
    const char *target = topology_name(steering->topology, policy->destination);
    uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1],
        count = policy_list_labels(steering->topology, policy, numbers);
    struct config_policy entry = {
        pool_string(&config->pool,
                    policy->has_prefix ? swerve_prefix_format(&policy->prefix).text : target),
        steering->indexes[policy->destination],
        steering->entries[numbers[0]],
        policy->has_prefix,
        policy->prefix,
        config->repairs.segments.count,
        count - 1};

    if (entry.destination == NONE || entry.via == NONE)
        return swerve_fail(error, "the policy from '%s' to '%s' finds no path", config->name,
                           target);
    if (policy->has_prefix && config->settings.follows_kernel)
        return swerve_fail(error,
                           "prefix %s: '%s' follows the kernel, and steers only whole destinations",
                           entry.name, config->name);
    for (uint32_t i = 1; i < count; i++)
        VECTOR_PUSH(&config->pool, config->repairs.segments, steering->first_label + numbers[i]);
    VECTOR_PUSH(&config->pool, config->repairs.policies, entry);
    if (config_policy_depth(config, &entry) <= config->repairs.max_stack)
        return true;
    return swerve_fail_as(
        error, SWERVE_CODE_LIMIT,
        "the policy from '%s' to '%s' needs %u labels with its repairs, and max-stack "
        "is %u",
        config->name, target, config_policy_depth(config, &entry), config->repairs.max_stack);
}

bool plan_export_policies(const struct planner *planner, struct config *config,
                          const uint32_t *indexes, struct swerve_error *error)
{
    const struct topology *topology = planner->topology;
    uint32_t count = plan_count_policy_labels(topology);

    if (!topology->policies.count)
        return true;

    struct pool scratch = {0};
    struct steering steering = {planner, topology, config,
                                indexes, 0,        POOL_ARRAY(&scratch, uint32_t, count)};
    bool ok = plan_free_labels(topology, 0, &steering.first_label, error);

    steering.first_label -= count;
    mark_used(&steering);
    for (uint32_t number = 0; ok && number < count; number++)
        if (steering.entries[number] != NONE)
            steering.entries[number] = export_label(&steering, number);
    VECTOR_EACH (index, topology->routers.items[planner->plan.router].policies)
        ok = ok && export_policy(&steering, &topology->policies.items[*index], error);
    pool_free(&scratch);
    return ok;
}
