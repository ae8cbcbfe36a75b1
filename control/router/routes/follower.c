#include "control/router/routes/follower.h"

#include <stdlib.h>
#include <string.h>

#include "control/common/base/clock.h"
#include "control/router/routes/hold_down.h"
#include "control/router/routes/kernel_paths.h"
#include "control/router/routes/protection.h"
#include "control/router/routes/routes.h"

/* The kernel may tell of a lost carrier a second late, when a short flap is over already. */
#define LATE_NEWS (2 * SECOND)
#define RETRY_INTERVAL SECOND
/* The kernel tells of a link before it has flushed the link's routes. */
#define LISTING_DELAY (100 * MILLISECOND)
#define TIDY_INTERVAL (60 * SECOND)

enum {
    MESSAGES_AT_ONCE = 8192,
    SPARE_WAYS = 1024 /* the unused next-hop sets that are not worth a collection */
};

struct hold {
    uint32_t prefix;
    bool is_planned;
    bool cover_known, is_covered;
    uint64_t since, rerouted_since; /* 0 until then */
};

struct follower {
    struct pool pool;
    struct netlink *netlink;
    struct kernel_table table;
    VECTOR(struct netlink_rule) rules;
    uint64_t rules_hash, filled_rules_hash;
    VECTOR(struct hold) holds;
    VECTOR(uint32_t) shown_counts;  /* for each way */
    uint64_t list_at, listing_rest; /* 0 for no need; when the last listing has been paid for */
    uint64_t tidy_at;
    uint32_t listings, losses;
    uint32_t ways_in_use; /* at the last collection */
    bool plan_touched;
    bool incomplete; /* the last dump failed */
};

static void must_dump_again(void *context, bool lost)
{
    struct follower *follower = context;

    follower->losses += lost;
    if (!follower->list_at)
        follower->list_at = clock_now() + LISTING_DELAY;
}

static void on_route(void *context, const struct netlink_route *route)
{
    if (!kernel_table_change_route(&((struct follower *)context)->table, route))
        must_dump_again(context, false);
}

static void on_nexthop(void *context, const struct netlink_nexthop *nexthop)
{
    kernel_table_change_nexthop(&((struct follower *)context)->table, nexthop);
}

static void on_rule(void *context, const struct netlink_rule *rule)
{
    struct follower *follower = context;

    VECTOR_PUSH(&follower->pool, follower->rules, *rule);
}

static struct route_listener listener_of(struct follower *follower)
{
    return (struct route_listener){follower, on_route, on_nexthop, on_rule, must_dump_again};
}

bool follower_read(struct follower *follower, struct swerve_error *error)
{
    struct route_listener listener = listener_of(follower);

    return netlink_read_routes(follower->netlink, MESSAGES_AT_ONCE, &listener, error);
}

/* Messages from before the listing must not be taken for news after it. */
static bool list_routes(struct follower *follower, struct swerve_error *error)
{
    struct route_listener listener = listener_of(follower);
    uint64_t start = clock_now();

    if (!netlink_read_routes(follower->netlink, 16 * MESSAGES_AT_ONCE, &listener, error))
        return false;
    follower->list_at = 0;
    follower->rules.count = 0;
    kernel_table_begin_listing(&follower->table);

    bool ok = netlink_dump_routes(follower->netlink, &listener, error);

    kernel_table_end_listing(&follower->table);
    follower->rules_hash =
        follower->rules.count
            ? hash_bytes(follower->rules.items, follower->rules.count * sizeof(struct netlink_rule))
            : 0;
    follower->listings++;
    follower->listing_rest = 2 * clock_now() - start;
    return ok;
}

bool follower_catch_up(struct follower *follower, struct swerve_error *error)
{
    uint64_t now = clock_now();

    if (!follower->list_at || now < follower->list_at || now < follower->listing_rest)
        return true;
    follower->incomplete = !list_routes(follower, error);
    if (follower->incomplete)
        follower->list_at = clock_now() + RETRY_INTERVAL;
    return !follower->incomplete;
}

bool follower_is_complete(const struct follower *follower)
{
    return !follower->incomplete;
}

static void show(struct follower *follower, struct kernel_prefix *prefix, uint32_t way)
{
    while (follower->shown_counts.count <= way)
        VECTOR_PUSH(&follower->pool, follower->shown_counts, 0);
    follower->shown_counts.items[prefix->shown] -= prefix->shown != NO_WAY;
    follower->shown_counts.items[way] += way != NO_WAY;
    prefix->shown = way;
}

struct follower *follower_open(struct swerve_error *error)
{
    struct follower *follower = memory_checked(calloc(1, sizeof *follower));
    struct kernel_table *table = &follower->table;

    kernel_table_init(table);
    follower->netlink = netlink_open_routes(error);
    if (!follower->netlink || !list_routes(follower, error)) {
        follower_close(follower);
        return NULL;
    }
    kernel_table_settle(table);
    VECTOR_EACH (index, table->changed) {
        table->prefixes.items[*index].changed = false;
        show(follower, &table->prefixes.items[*index], kernel_table_winner(table, *index));
        kernel_table_release(table, *index);
    }
    table->changed.count = 0;
    return follower;
}

void follower_close(struct follower *follower)
{
    if (!follower)
        return;
    netlink_close(follower->netlink);
    kernel_table_free(&follower->table);
    pool_free(&follower->pool);
    free(follower);
}

int follower_descriptor(const struct follower *follower)
{
    return netlink_descriptor(follower->netlink);
}

uint32_t follower_capacity(const struct follower *follower, const struct config *config)
{
    return routes_capacity(config, follower->table.counts[SWERVE_IPV4],
                           follower->table.counts[SWERVE_IPV6]);
}

/* One pass over prefixes. */
struct pass {
    struct follower *follower;
    struct generation *generation;
    VECTOR(struct swerve_prefix) ruled; /* what policy rules may decide, and the kernel gets */
    struct route_table changes;         /* its pool is the pass's */
    struct way_facts {
        bool failure_known, repair_known;
        bool repaired;        /* for a prefix that the plan does not have */
        uint64_t time_damped; /* the longest of its next hops', as links_time_damped() gives it */
    } * ways;
    uint64_t now;
    bool ok;
    struct swerve_error *error;
};

static bool rule_applies(const struct generation *generation, const struct netlink_rule *rule)
{
    bool applies = !*rule->interface;

    for (uint32_t i = 0; i < generation->config->settings.ports.count; i++)
        applies |=
            strcmp(generation->links->ports[generation->placement.ports[i]].facts.kernel_name,
                   rule->interface) == 0;
    return applies;
}

static void begin_pass(struct pass *pass, struct follower *follower, struct generation *generation,
                       struct swerve_error *error)
{
    *pass = (struct pass){.follower = follower,
                          .generation = generation,
                          .now = clock_now(),
                          .ok = true,
                          .error = error};
    pass->ways = POOL_ARRAY(&pass->changes.pool, struct way_facts, follower->table.ways.count);
    VECTOR_EACH (rule, follower->rules)
        if (rule_applies(generation, rule))
            VECTOR_PUSH(&pass->changes.pool, pass->ruled, rule->destination);
}

static void add_change(struct pass *pass, const struct kernel_prefix *prefix)
{
    struct swerve_route route = {.prefix = prefix->prefix};

    VECTOR_EACH (ruled, pass->ruled)
        if (swerve_prefix_contains(ruled, &prefix->prefix))
            return;
    pass->ok =
        pass->ok && kernel_path_list(pass->generation, &pass->follower->table, &prefix->prefix,
                                     prefix->shown, &route.value, pass->error);
    if (pass->ok)
        VECTOR_PUSH(&pass->changes.pool, pass->changes.changes[route.prefix.family], route);
}

static bool end_pass(struct pass *pass)
{
    bool ok =
        pass->ok && routes_change(pass->generation->compiled.builder, &pass->changes, pass->error);

    pool_free(&pass->changes.pool);
    return ok;
}

bool follower_fill(struct follower *follower, struct generation *generation,
                   struct swerve_error *error)
{
    struct pass pass;

    begin_pass(&pass, follower, generation, error);
    VECTOR_EACH (ruled, pass.ruled)
        VECTOR_PUSH(&pass.changes.pool, pass.changes.changes[ruled->family],
                    {*ruled, SWERVE_LOCAL});
    VECTOR_EACH (prefix, follower->table.prefixes)
        if (prefix->shown != NO_WAY)
            add_change(&pass, prefix);
    generation->tables->holds_routes = follower->holds.count > 0;
    follower->filled_rules_hash = follower->rules_hash;
    follower->tidy_at = pass.now + TIDY_INTERVAL;
    follower->plan_touched = true;
    return end_pass(&pass);
}

static uint64_t time_damped(struct pass *pass, uint32_t way)
{
    struct way_facts *facts = &pass->ways[way];
    struct exits exits;

    if (facts->failure_known)
        return facts->time_damped;
    facts->failure_known = true;
    if (!kernel_exits(pass->generation, &pass->follower->table.ways.items[way], &exits))
        return facts->time_damped = UINT64_MAX;
    for (uint32_t i = 0; i < exits.count; i++) {
        uint64_t time = links_time_damped(pass->generation->links, exits.neighbors[i], pass->now);

        facts->time_damped = time > facts->time_damped ? time : facts->time_damped;
    }
    return facts->time_damped;
}

/*
 * Probes prove a repair without labels only as far as its first hop. So it outlasts a new route
 * only if that has the same next hop, which shows that the neighbour can reach the prefix.
 */
static bool kernel_backs_plain_repairs(struct pass *pass, uint16_t value, uint32_t wanted)
{
    const struct swerve_tables *tables = pass->generation->tables;
    const struct kernel_way *way = &pass->follower->table.ways.items[wanted];
    struct swerve_path_list list = protection_paths(tables, value);
    struct exits exits;

    if (way->kind != NEXT_HOPS_FORWARD)
        return true;
    if (!kernel_exits(pass->generation, way, &exits))
        exits.count = 0;
    for (uint32_t i = 0; i < list.path_count; i++) {
        struct swerve_way repair;
        bool is_backed = protection_find_repair(tables, list, i, &repair) && repair.hop.label_count;

        for (uint32_t exit = 0; exit < exits.count; exit++)
            is_backed |= exits.neighbors[exit] == repair.hop.adjacency;
        if (!is_backed)
            return false;
    }
    return true;
}

static bool is_repaired(struct pass *pass, const struct hold *hold,
                        const struct kernel_prefix *prefix, uint32_t wanted)
{
    struct way_facts *facts = &pass->ways[prefix->shown];
    uint16_t list;

    if (!hold->is_planned && facts->repair_known)
        return facts->repaired;
    pass->ok = pass->ok && kernel_path_list(pass->generation, &pass->follower->table,
                                            &prefix->prefix, prefix->shown, &list, pass->error);

    bool repaired = pass->ok && protection_covers(pass->generation->tables, list);

    if (hold->is_planned)
        return repaired && kernel_backs_plain_repairs(pass, list, wanted);
    facts->repair_known = true;
    return facts->repaired = repaired;
}

/* Whether the kernel forwards the prefix's traffic by a shorter one. */
static bool is_covered(struct kernel_table *table, struct swerve_prefix prefix)
{
    while (prefix.length) {
        prefix.length--;
        prefix = swerve_prefix_subnet(prefix);

        uint32_t way = kernel_table_winner(table, kernel_table_find(table, &prefix));

        if (way != NO_WAY)
            return table->ways.items[way].kind == NEXT_HOPS_FORWARD || way == COMPLEX_WAY;
    }
    return false;
}

/* BIRD makes a route unreachable when it loses the route to its next hop. */
static enum route_change change_to(enum next_hops_kind kind)
{
    if (kind == NEXT_HOPS_NONE || kind == NEXT_HOPS_REJECT)
        return CHANGE_WITHDRAWN;
    return kind == NEXT_HOPS_FORWARD ? CHANGE_REROUTED : CHANGE_OTHER;
}

static bool must_hold(struct pass *pass, struct hold *hold, const struct kernel_prefix *prefix,
                      uint32_t wanted)
{
    const struct config *config = pass->generation->config;
    struct hold_facts facts = {.change = change_to(pass->follower->table.ways.items[wanted].kind)};

    if (!hold->since)
        hold->since = pass->now;
    if (!hold->rerouted_since && facts.change == CHANGE_REROUTED)
        hold->rerouted_since = pass->now;
    /* A change that comes long after the link did has another cause, and is followed at once. */
    facts.failed = time_damped(pass, prefix->shown) < (prefix->held ? UINT64_MAX : LATE_NEWS);
    facts.repaired = facts.failed && is_repaired(pass, hold, prefix, wanted);
    facts.is_held_on_dead_links = prefix->held && time_damped(pass, prefix->shown) == 0;
    facts.held_for = pass->now - hold->since;
    facts.rerouted_for = pass->now - hold->rerouted_since;
    /* The search is slow, so it is made once, and only when its result begins to matter. */
    if (wanted == NO_WAY && !hold->cover_known && facts.held_for >= COVERED_HOLD) {
        hold->is_covered = is_covered(&pass->follower->table, prefix->prefix);
        hold->cover_known = true;
    }
    if (wanted == NO_WAY && hold->is_covered)
        facts.change = CHANGE_COVERED;
    return hold_down_continues(facts, config->settings.withdrawal_hold_ms * MILLISECOND,
                               config->settings.convergence_delay_ms * MILLISECOND);
}

/* Returns whether the prefix is held. */
static bool review(struct pass *pass, struct hold *hold)
{
    struct kernel_table *table = &pass->follower->table;
    struct kernel_prefix *prefix = &table->prefixes.items[hold->prefix];
    uint32_t wanted = kernel_table_winner(table, hold->prefix);

    prefix->held = wanted != prefix->shown && must_hold(pass, hold, prefix, wanted);
    if (prefix->held)
        return true;
    if (wanted != prefix->shown) {
        show(pass->follower, prefix, wanted);
        add_change(pass, prefix);
    }
    kernel_table_release(table, hold->prefix);
    return false;
}

/* Frees the next-hop sets that no route has any more. That numbers the others anew. */
static void collect_ways(struct follower *follower, struct generation *generation)
{
    struct kernel_table *table = &follower->table;

    if (table->ways.count < 2 * follower->ways_in_use + SPARE_WAYS)
        return;
    kernel_table_collect_ways(table);
    follower->ways_in_use = table->ways.count;
    follower->shown_counts.count = 0;
    VECTOR_EACH (prefix, table->prefixes) {
        uint32_t way = prefix->shown;

        prefix->shown = NO_WAY;
        show(follower, prefix, way);
    }
    index_clear(&generation->lists);
}

/* A next hop turns out to be a router of the plan, or no longer one, when its MAC address changes.
 */
static bool update_twins(struct generation *generation, bool changed[SWERVE_MAX_ADJACENCIES])
{
    bool any = false;

    for (uint32_t i = 0; generation->links->macs_changed && i < generation->links->neighbor_end;
         i++) {
        uint32_t twin =
            generation->has_neighbor[i] ? generation_twin(generation, i) : generation->twins[i];

        changed[i] = twin != generation->twins[i];
        generation->twins[i] = twin;
        any |= changed[i];
    }
    generation->links->macs_changed = false;
    return any;
}

/* Gives new path lists to the prefixes that have one of these neighbours as a next hop. */
static void reinstall_routes(struct pass *pass, const bool neighbors[SWERVE_MAX_ADJACENCIES])
{
    const struct kernel_table *table = &pass->follower->table;
    bool *affected = POOL_ARRAY(&pass->changes.pool, bool, table->ways.count);

    VECTOR_EACH (count, pass->follower->shown_counts) {
        uint32_t way = VECTOR_INDEX(pass->follower->shown_counts, count);

        for (uint32_t i = 0; *count && i < table->ways.items[way].hop_count; i++) {
            uint32_t neighbor = kernel_neighbor(pass->generation, &table->ways.items[way].hops[i]);

            affected[way] |= neighbor != NONE && neighbors[neighbor];
        }
    }
    index_clear(&pass->generation->lists);
    VECTOR_EACH (prefix, table->prefixes)
        if (affected[prefix->shown])
            add_change(pass, prefix);
    pass->follower->plan_touched = true;
}

bool follower_update(struct follower *follower, struct generation *generation, bool keep_tables,
                     struct swerve_error *error)
{
    struct kernel_table *table = &follower->table;
    struct pass pass;
    uint32_t kept = 0;
    bool new_twins[SWERVE_MAX_ADJACENCIES] = {0};
    bool has_new_twins = update_twins(generation, new_twins);

    kernel_table_settle(table);
    collect_ways(follower, generation);
    if (!table->changed.count && !follower->holds.count && !has_new_twins)
        return true;
    begin_pass(&pass, follower, generation, error);
    pass.ok = keep_tables;
    if (has_new_twins)
        reinstall_routes(&pass, new_twins);
    VECTOR_EACH (index, table->changed) {
        struct kernel_prefix *prefix = &table->prefixes.items[*index];
        bool is_planned = index_find(&generation->compiled.prefixes, &prefix->prefix,
                                     sizeof prefix->prefix) != NONE;

        prefix->changed = false;
        follower->plan_touched |= is_planned;
        if (!prefix->held)
            VECTOR_PUSH(&follower->pool, follower->holds,
                        {.prefix = *index, .is_planned = is_planned});
    }
    table->changed.count = 0;
    VECTOR_EACH (hold, follower->holds)
        if (review(&pass, hold))
            follower->holds.items[kept++] = *hold;
    follower->holds.count = kept;
    if (generation->tables->holds_routes != (kept > 0))
        swerve_publish(generation->tables->holds_routes, kept > 0);
    return end_pass(&pass) || !keep_tables;
}

static void find_used_neighbors(const struct follower *follower, struct generation *generation,
                                bool used[SWERVE_MAX_ADJACENCIES])
{
    VECTOR_EACH (count, follower->shown_counts) {
        const struct kernel_way *way =
            &follower->table.ways.items[VECTOR_INDEX(follower->shown_counts, count)];

        for (const struct route_hop *hop = way->hops; *count && hop < way->hops + way->hop_count;
             hop++) {
            uint32_t neighbor = kernel_neighbor(generation, hop);

            if (neighbor != NONE)
                used[neighbor] = used[generation->twins[neighbor]] = true;
        }
    }
}

static bool has_gateway(const struct kernel_way *way)
{
    for (uint32_t i = 0; i < way->hop_count; i++)
        if (way->hops[i].gateway.length)
            return true;
    return false;
}

/* Whether any of the prefixes of the neighbour's own destination has a route. */
static bool has_route_to(const struct follower *follower, const struct generation *generation,
                         uint32_t neighbor)
{
    const struct kernel_table *table = &follower->table;
    uint32_t destination = generation->destinations[neighbor];

    if (destination == NONE)
        return false;
    VECTOR_EACH (prefix, generation->config->repairs.destinations.items[destination].prefixes)
        if (has_gateway(
                &table->ways.items[table->prefixes.items[kernel_table_find(table, prefix)].shown]))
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

bool follower_rules_changed(const struct follower *follower)
{
    return follower->rules_hash != follower->filled_rules_hash;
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
    const struct kernel_table *table = &follower->table;
    uint64_t routed = 0;

    VECTOR_EACH (count, follower->shown_counts) {
        uint32_t way = VECTOR_INDEX(follower->shown_counts, count);

        if (way == COMPLEX_WAY || has_gateway(&table->ways.items[way]))
            routed += *count;
    }
    /* Every interface has this subnet, which makes it look like a route with rivals. */
    return routed -
           (table->prefixes.items[kernel_table_find(table, &link_local)].shown == COMPLEX_WAY);
}

struct kernel_match follower_match(const struct follower *follower,
                                   const struct generation *generation,
                                   const struct swerve_prefix *address)
{
    const struct kernel_table *table = &follower->table;
    struct kernel_match match = {.way = &table->ways.items[NO_WAY]};

    VECTOR_EACH (rule, follower->rules)
        match.is_ruled |=
            rule_applies(generation, rule) && swerve_prefix_contains(&rule->destination, address);
    for (int length = address->length; length >= 0 && match.way->kind == NEXT_HOPS_NONE; length--) {
        match.prefix = *address;
        match.prefix.length = (uint8_t)length;
        match.prefix = swerve_prefix_subnet(match.prefix);

        const struct kernel_prefix *found =
            &table->prefixes.items[kernel_table_find(table, &match.prefix)];

        match.way = &table->ways.items[found->shown];
        match.is_held = found->held;
    }
    return match;
}

json_t *follower_report(struct follower *follower, struct generation *generation)
{
    json_t *ruled = json_array();
    json_int_t routes = 0, left = 0;
    struct exits exits;

    VECTOR_EACH (count, follower->shown_counts) {
        const struct kernel_way *way =
            &follower->table.ways.items[VECTOR_INDEX(follower->shown_counts, count)];

        if (!*count || way->kind == NEXT_HOPS_LOCAL)
            continue;
        routes += *count;
        left +=
            way->kind == NEXT_HOPS_BLACKHOLE || kernel_exits(generation, way, &exits) ? 0 : *count;
    }
    VECTOR_EACH (rule, follower->rules)
        if (rule_applies(generation, rule))
            json_array_append_new(ruled,
                                  json_string(swerve_prefix_format(&rule->destination).text));
    return json_pack("{sI sI si so si si si}", "routes", routes, "left_to_kernel", left, "held",
                     follower->holds.count, "under_policy_rules", ruled, "listings",
                     follower->listings, "message_losses", follower->losses, "next_hop_sets",
                     follower->table.ways.count);
}
