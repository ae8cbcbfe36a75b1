/*
 * Policies have labels of their own, which mean the same on every router. So a repair can take one
 * off early, and leave the next for any neighbour to read. Each has the paths of its router:
 *
 *   via, link   Where no repair would survive the next hop's failure, the waypoint is passed by.
 *   service     It never is. There the repair leads round the link, and exchanges the label for:
 *   last try    which has no repair there. The next hop itself has failed, then, and its neighbours
 *               would otherwise hand the packet to each other until its TTL ran out.
 *   end         The destination, protected as usual.
 *
 * The router that a label leads to pops it.
 */
#include <string.h>

#include "control/planner/core/coverage.h"

enum label_kind {
    LABEL_VIA = WAYPOINT_VIA,
    LABEL_SERVICE = WAYPOINT_SERVICE,
    LABEL_LAST_TRY,
    LABEL_END,
    LABEL_LINK, /* numbered by adjacency, where the others are by router */
};

struct steering {
    const struct planner *planner;
    const struct topology *topology;
    struct config *config;
    const uint32_t *places;
    uint32_t first_label;
    uint32_t *entries; /* for each label: NONE if unused, or its index in the document */
};

static uint32_t number_of(const struct topology *topology, enum label_kind kind, uint32_t index)
{
    return kind * topology->routers.count + index;
}

uint32_t plan_count_policy_labels(const struct topology *topology)
{
    return topology->policies.count ? number_of(topology, LABEL_LINK, topology->adjacencies.count)
                                    : 0;
}

/* Without the waypoints that the packet is at already. Returns how many. */
static uint32_t list_segments(const struct topology *topology, const struct policy *policy,
                              uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1])
{
    uint32_t count = 0, at = policy->source;
    bool is_sure = true; /* that it is there: no repair has passed it by */

    VECTOR_EACH (waypoint, policy->waypoints) {
        bool is_link = waypoint->kind == WAYPOINT_LINK;

        if (!is_link && waypoint->router == at && (is_sure || waypoint->kind == WAYPOINT_VIA))
            continue;
        numbers[count++] =
            is_link ? number_of(topology, LABEL_LINK,
                                topology_find_adjacency(topology, waypoint->router, waypoint->far,
                                                        waypoint->index))
                    : number_of(topology, (enum label_kind)waypoint->kind, waypoint->router);
        at = is_link ? waypoint->far : waypoint->router;
        is_sure = waypoint->kind == WAYPOINT_SERVICE;
    }
    numbers[count] = number_of(topology, LABEL_END, policy->destination);
    return count + 1;
}

static bool check_leg(const struct routing *routing, const struct policy *policy, uint32_t from,
                      uint32_t to, struct swerve_error *error)
{
    const struct topology *topology = routing->topology;

    return routing_row(routing, from)[to] < UNREACHABLE ||
           swerve_fail(error, "the policy from '%s' to '%s' finds no path from '%s' to '%s'",
                       topology_name(topology, policy->source),
                       topology_name(topology, policy->destination), topology_name(topology, from),
                       topology_name(topology, to));
}

bool plan_check_policies(const struct routing *routing, struct plan_summary *summary,
                         struct swerve_error *error)
{
    uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1], longest = 0;

    VECTOR_EACH (policy, routing->topology->policies) {
        uint32_t at = policy->source, count = list_segments(routing->topology, policy, numbers);

        VECTOR_EACH (waypoint, policy->waypoints) {
            if (!check_leg(routing, policy, at, waypoint->router, error))
                return false;
            at = waypoint->kind == WAYPOINT_LINK ? waypoint->far : waypoint->router;
        }
        if (!check_leg(routing, policy, at, policy->destination, error) ||
            !check_leg(routing, policy, policy->source, policy->destination, error))
            return false;
        longest = count > longest ? count : longest;
    }
    if (longest && summary->backup_stack > summary->deepest_stack)
        summary->deepest_stack = summary->backup_stack;
    summary->deepest_stack += longest;
    return true;
}

static const struct adjacency *own_adjacency(const struct steering *steering, uint32_t index)
{
    const struct topology *topology = steering->topology;

    return &topology->adjacencies
                .items[topology->routers.items[steering->planner->plan.router].first_adjacency +
                       index];
}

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

/* Any other neighbour can take the packet on by its next label. */
static void add_ways_past(const struct steering *steering, struct config_path *path)
{
    for (uint32_t i = 0; i < steering->config->repairs.adjacencies.count; i++)
        if (i != path->hops[0].adjacency)
            add_hop(steering, path, (struct config_hop){.adjacency = i});
}

/* The link's backup path, if there is one. Its own last link must have no backup path in turn. */
static void add_last_try(const struct steering *steering, const struct primary *primary,
                         struct config_path *path)
{
    const struct planner *planner = steering->planner;
    const struct repair *way = &planner->plan.backups[path->hops[0].adjacency];

    if (way->adjacency == NONE && !primary->repair_count)
        return;
    if (way->adjacency == NONE)
        way = plan_repair(planner, primary, 0);

    const struct segment *segments = planner->plan.segments.items;
    struct config_hop hop =
        plan_export_hop(planner, steering->config, way, segments, primary->destination);

    uint32_t last =
        way->segment_count ? segments[way->first_segment + way->segment_count - 1].adjacency : NONE;

    if (last != NONE)
        *VECTOR_LAST(steering->config->repairs.segments) =
            steering->first_label + number_of(steering->topology, LABEL_LINK, last);
    hop.label =
        steering->first_label + number_of(steering->topology, LABEL_LAST_TRY, primary->destination);
    add_hop(steering, path, hop);
}

static struct config_path copy_path(const struct steering *steering, const struct primary *primary,
                                    const struct config_path *usual, enum label_kind kind,
                                    uint32_t label)
{
    const struct plan_options *options = steering->planner->options;
    bool is_last = own_adjacency(steering, usual->hops[0].adjacency)->to == primary->destination,
         is_loose = kind == LABEL_VIA || kind == LABEL_LINK,
         survives_router = coverage_grade_primary(steering->planner->grader, primary).node;
    /* Under several failures, a repair might hold on to a waypoint that has been cut off. */
    bool is_exposed = is_loose ? is_last || !survives_router || options->scheme->links_only
                      : kind == LABEL_END
                          ? false
                          : is_last || (!survives_router && options->protect & PROTECT_NODE &&
                                        !options->scheme->links_only);
    struct config_path path = begin_path(
        steering, (struct config_hop){.adjacency = usual->hops[0].adjacency, .label = label});

    for (uint32_t i = 1; !is_exposed && i < usual->hop_count; i++) {
        struct config_hop hop = usual->hops[i];

        /* Entries for context labels know only the usual label, and drop what cannot arrive. */
        hop.label = hop.context ? hop.label : label;
        add_hop(steering, &path, hop);
    }
    if (is_loose)
        add_ways_past(steering, &path);
    else if (is_exposed && kind == LABEL_SERVICE)
        add_last_try(steering, primary, &path);
    return path;
}

static void copy_virtual_routes(const struct steering *steering, uint32_t place, uint32_t label)
{
    struct config *config = steering->config;

    VECTOR_EACH (router, config->repairs.virtual_routers) {
        struct config_virtual_route copy = {.destination = config->repairs.destinations.count};

        VECTOR_EACH (route, router->routes) {
            for (uint32_t i = 0; route->destination == place && i < route->paths.count; i++) {
                VECTOR_PUSH(&config->pool, copy.paths,
                            begin_path(steering, route->paths.items[i].hops[0]));
                VECTOR_LAST(copy.paths)->hops[0].label = label;
            }
        }
        if (copy.paths.count)
            VECTOR_PUSH(&config->pool, router->routes, copy);
    }
}

/* Returns its index in the document, or NONE if its router is out of reach. */
static uint32_t export_label(const struct steering *steering, uint32_t number)
{
    const struct topology *topology = steering->topology;
    const struct router_plan *plan = &steering->planner->plan;
    struct config *config = steering->config;
    uint32_t routers = topology->routers.count, label = steering->first_label + number;
    enum label_kind kind = number / routers < LABEL_LINK ? number / routers : LABEL_LINK;
    uint32_t index = number - kind * routers,
             router = kind == LABEL_LINK ? topology->adjacencies.items[index].from : index,
             place = steering->places[router];

    if (place == NONE)
        return NONE;

    /* No router's name has a tab. */
    struct config_destination entry = {.name = pool_printf(&config->pool, "policy\t%u", label),
                                       .label = label,
                                       .role =
                                           kind == LABEL_LAST_TRY ? ROLE_LAST_TRY : ROLE_STEERING};

    VECTOR_EACH (primary, plan->primaries)
        if (primary->destination == router)
            VECTOR_PUSH(
                &config->pool, entry.paths,
                copy_path(steering, primary,
                          &config->repairs.destinations.items[place].paths.items[entry.paths.count],
                          kind, label));
    if (kind == LABEL_LINK && router == plan->router) {
        struct config_hop over = {.adjacency =
                                      index - topology->routers.items[router].first_adjacency};

        VECTOR_PUSH(&config->pool, entry.paths, begin_path(steering, over));
        add_ways_past(steering, entry.paths.items);
    }
    copy_virtual_routes(steering, place, label);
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
        for (uint32_t left = list_segments(topology, policy, numbers); left-- > 0;)
            steering->entries[numbers[left]] = 0;
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (steering->entries[number_of(topology, LABEL_SERVICE, router)] == NONE)
            continue;
        steering->entries[number_of(topology, LABEL_LAST_TRY, router)] = 0;
        for (uint32_t i = self->first_adjacency; i < self->adjacency_end; i++)
            steering->entries[number_of(topology, LABEL_LINK, i)] = 0;
    }
}

static bool export_policy(const struct steering *steering, const struct policy *policy,
                          struct swerve_error *error)
{
    struct config *config = steering->config;
    const char *target = topology_name(steering->topology, policy->destination);
    uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1],
        count = list_segments(steering->topology, policy, numbers);
    struct config_policy entry = {
        pool_string(&config->pool,
                    policy->has_prefix ? swerve_prefix_format(&policy->prefix).text : target),
        steering->places[policy->destination],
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
    return config_policy_depth(config, &entry) <= config->repairs.max_stack ||
           swerve_fail(
               error,
               "the policy from '%s' to '%s' needs %u labels with its repairs, and max-stack "
               "is %u",
               config->name, target, config_policy_depth(config, &entry),
               config->repairs.max_stack);
}

bool plan_export_policies(const struct planner *planner, struct config *config,
                          const uint32_t *places, struct swerve_error *error)
{
    const struct topology *topology = planner->topology;
    uint32_t count = plan_count_policy_labels(topology);

    if (!topology->policies.count)
        return true;

    struct pool scratch = {0};
    struct steering steering = {planner, topology, config,
                                places,  0,        POOL_ARRAY(&scratch, uint32_t, count)};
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
