/* Answers questions about the installed routes, for the monitor and for the status. */
#include "control/router/routes/follower_state.h"

static void find_used_neighbors(const struct follower *follower, struct generation *generation,
                                bool used[SWERVE_MAX_ADJACENCIES])
{
    VECTOR_EACH (set, follower->table.sets.all) {
        for (uint32_t i = 0; set->prefixes && i < set->hop_count; i++) {
            uint32_t neighbor = kernel_neighbor(generation, &set->hops[i]);

            if (neighbor != NONE)
                used[neighbor] = used[generation->twins[neighbor]] = true;
        }
    }
}

static bool has_gateway(const struct stored_set *set)
{
    for (uint32_t i = 0; i < set->hop_count; i++)
        if (set->hops[i].gateway.length)
            return true;
    return false;
}

/* Whether any of the prefixes of the neighbour's own destination has a route. */
static bool has_route_to(const struct follower *follower, const struct generation *generation,
                         uint32_t neighbor)
{
    uint32_t destination = generation->destinations[neighbor];

    if (destination == NONE)
        return false;
    VECTOR_EACH (prefix, generation->config->repairs.destinations.items[destination].prefixes)
        if (has_gateway(kernel_table_installed(&follower->table, prefix)))
            return true;
    return false;
}

void follower_describe_neighbors(const struct follower *follower, struct generation *generation)
{
    bool used[SWERVE_MAX_ADJACENCIES] = {0}, routed[SWERVE_MAX_ADJACENCIES] = {0}, changed = false;
    struct links *links = generation->links;

    find_used_neighbors(follower, generation, used);
    for (uint32_t i = 0; i < links->neighbor_end; i++)
        routed[i] = used[i] || has_route_to(follower, generation, i);
    pthread_mutex_lock(&links->lock);
    EACH_NEIGHBOR (neighbor, links) {
        size_t index = (size_t)(neighbor - links->neighbors);
        bool has_left = neighbor->was_routed && !routed[index];

        changed |= neighbor->is_idle == used[index] || neighbor->has_left_routing != has_left;
        neighbor->is_idle = !used[index];
        neighbor->was_routed |= routed[index];
        neighbor->has_left_routing = has_left;
    }
    if (changed)
        probes_reconsider(generation->probes);
    pthread_mutex_unlock(&links->lock);
}

static bool has_unused_neighbor(const struct follower *follower, struct generation *generation)
{
    bool used[SWERVE_MAX_ADJACENCIES] = {0};

    find_used_neighbors(follower, generation, used);
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (generation->has_neighbor[i] && generation->planned[i] == NONE && !used[i])
            return true;
    return false;
}

bool follower_wants_new_tables(struct follower *follower, struct generation *generation)
{
    bool wants = follower_rules_changed(follower);

    if (clock_now() < follower->tidy_at)
        return wants;
    follower->tidy_at = clock_now() + TIDY_INTERVAL;
    return wants || has_unused_neighbor(follower, generation);
}

bool follower_plan_touched(struct follower *follower)
{
    bool touched = follower->plan_touched;

    follower->plan_touched = false;
    return touched;
}

json_t *follower_stale_destinations(struct follower *follower, struct generation *generation)
{
    json_t *names = json_array();

    VECTOR_EACH (destination, generation->config->repairs.destinations)
        if (!kernel_agrees(generation, &follower->table, destination))
            json_array_append_new(names, json_string(destination->name));
    return names;
}

uint64_t follower_count_routed(const struct follower *follower)
{
    static const struct swerve_prefix link_local = {SWERVE_IPV6, 64, {0xfe, 0x80}};
    uint64_t routed = 0;

    VECTOR_EACH (set, follower->table.sets.all)
        if (set->installed == SET_COMPLEX || has_gateway(set))
            routed += set->prefixes;
    /* Every interface has this subnet, which makes it look like a route with rivals. */
    return routed -
           (kernel_table_installed(&follower->table, &link_local)->installed == SET_COMPLEX);
}

struct kernel_match follower_match(const struct follower *follower,
                                   const struct generation *generation,
                                   const struct swerve_prefix *address)
{
    const struct kernel_table *table = &follower->table;
    struct kernel_match match = {.next_hops = sets_at(&table->sets, SET_NONE)};

    VECTOR_EACH (rule, follower->rules)
        match.is_ruled |=
            rule_applies(generation, rule) && swerve_prefix_contains(&rule->destination, address);
    for (int length = address->length; length >= 0 && match.next_hops->kind == NEXT_HOPS_NONE;
         length--) {
        match.prefix = *address;
        match.prefix.length = (uint8_t)length;
        match.prefix = swerve_prefix_subnet(match.prefix);

        const struct kernel_prefix *found =
            &table->prefixes.items[kernel_table_find(table, &match.prefix)];

        match.next_hops = sets_at(&table->sets, found->installed);
        match.is_held = found->is_held || match.next_hops->is_changed;
    }
    return match;
}

static uint32_t count_held_prefixes(const struct follower *follower)
{
    const struct kernel_table *table = &follower->table;
    uint32_t held = 0;

    VECTOR_EACH (hold, follower->alias_holds)
        held += sets_at(&table->sets, hold->subject)->prefixes;
    VECTOR_EACH (hold, follower->prefix_holds)
        held += !sets_at(&table->sets, table->prefixes.items[hold->subject].installed)->is_changed;
    return held;
}

json_t *follower_report(struct follower *follower, struct generation *generation)
{
    json_t *ruled = json_array();
    json_int_t routes = 0, left_to_kernel = 0;
    struct primaries primaries;

    VECTOR_EACH (set, follower->table.sets.all) {
        if (!set->prefixes || set->kind == NEXT_HOPS_LOCAL)
            continue;
        routes += set->prefixes;
        if (set->kind != NEXT_HOPS_BLACKHOLE && !kernel_primaries(generation, set, &primaries))
            left_to_kernel += set->prefixes;
    }
    VECTOR_EACH (rule, follower->rules)
        if (rule_applies(generation, rule))
            json_array_append_new(ruled,
                                  json_string(swerve_prefix_format(&rule->destination).text));
    return json_pack("{sI sI si so si si si}", "routes", routes, "left_to_kernel", left_to_kernel,
                     "held", count_held_prefixes(follower), "under_policy_rules", ruled, "listings",
                     follower->dumps, "message_losses", follower->losses, "next_hop_sets",
                     sets_count(&follower->table.sets));
}
