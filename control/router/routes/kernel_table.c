#include "control/router/routes/kernel_table.h"

#include <stdlib.h>

#include "dataplane/base/hash_table.h"

struct kernel_route {
    uint64_t rank;
    uint32_t origin;
    uint32_t object; /* the id of a nexthop object, or 0 */
    uint32_t set;
    uint32_t prefix;
    uint32_t next;                     /* of the same prefix; or the next free entry */
    uint32_t previous_user, next_user; /* of the same nexthop object */
};

struct prefix_slot {
    uint32_t tag, index;
};

struct search {
    const struct kernel_table *table;
    const struct swerve_prefix *prefix;
};

static struct kernel_route *route_at(const struct kernel_table *table, uint32_t index)
{
    return &table->routes.items[index];
}

static inline bool has_prefix(const void *slot, const void *wanted)
{
    const struct search *search = wanted;
    uint32_t index = ((const struct prefix_slot *)slot)->index;

    return memcmp(&search->table->prefixes.items[index].prefix, search->prefix,
                  sizeof *search->prefix) == 0;
}

static struct prefix_slot *find_slot(const struct kernel_table *table,
                                     const struct swerve_prefix *prefix)
{
    return swerve_hash_find(SWERVE_HASH_TABLE(table->slots, table->slot_capacity),
                            swerve_hash_tag(prefix, sizeof *prefix), has_prefix,
                            &(struct search){table, prefix});
}

static void grow(struct kernel_table *table)
{
    uint32_t capacity = table->slot_capacity ? 2 * table->slot_capacity : 1024;
    struct prefix_slot *slots = memory_checked(calloc(capacity, sizeof *slots));

    swerve_hash_move(SWERVE_HASH_TABLE(table->slots, table->slot_capacity),
                     SWERVE_HASH_TABLE(slots, capacity));
    free(table->slots);
    table->slots = slots;
    table->slot_capacity = capacity;
}

void kernel_table_init(struct kernel_table *table)
{
    *table = (struct kernel_table){0};
    VECTOR_PUSH(&table->pool, table->prefixes, {0});
    VECTOR_PUSH(&table->pool, table->routes, {0});
    sets_init(&table->sets);
    grow(table);
}

void kernel_table_free(struct kernel_table *table)
{
    free(table->slots);
    sets_free(&table->sets);
    pool_free(&table->pool);
}

uint32_t kernel_table_find(const struct kernel_table *table, const struct swerve_prefix *prefix)
{
    return find_slot(table, prefix)->index;
}

const struct stored_set *kernel_table_installed(const struct kernel_table *table,
                                                const struct swerve_prefix *prefix)
{
    return sets_at(&table->sets, table->prefixes.items[kernel_table_find(table, prefix)].installed);
}

static uint32_t add_prefix(struct kernel_table *table, const struct swerve_prefix *prefix)
{
    if (table->prefixes.count > table->slot_capacity / 4 * 3)
        grow(table);
    if (!table->free_prefixes)
        VECTOR_PUSH(&table->pool, table->prefixes, {0});

    uint32_t index = table->free_prefixes ? table->free_prefixes : table->prefixes.count - 1;

    table->free_prefixes = table->prefixes.items[index].routes;
    table->prefixes.items[index] = (struct kernel_prefix){.prefix = *prefix, .in_use = true};
    table->counts[prefix->family]++;
    *find_slot(table, prefix) =
        (struct prefix_slot){swerve_hash_tag(prefix, sizeof *prefix), index};
    return index;
}

void kernel_table_release(struct kernel_table *table, uint32_t index)
{
    struct kernel_prefix *prefix = &table->prefixes.items[index];

    if (!prefix->in_use || prefix->routes || prefix->is_changed || prefix->is_held ||
        prefix->installed != SET_NONE)
        return;
    swerve_hash_remove(SWERVE_HASH_TABLE(table->slots, table->slot_capacity),
                       find_slot(table, &prefix->prefix));
    table->counts[prefix->prefix.family]--;
    *prefix = (struct kernel_prefix){.routes = table->free_prefixes};
    table->free_prefixes = index;
}

void kernel_table_mark_changed(struct kernel_table *table, uint32_t prefix)
{
    if (!table->prefixes.items[prefix].is_changed)
        VECTOR_PUSH(&table->pool, table->changed, prefix);
    table->prefixes.items[prefix].is_changed = true;
}

void kernel_table_install(struct kernel_table *table, uint32_t prefix, uint32_t set)
{
    uint32_t *installed = &table->prefixes.items[prefix].installed;

    if (*installed != SET_NONE)
        sets_at(&table->sets, *installed)->prefixes--;
    if (set != SET_NONE)
        sets_at(&table->sets, set)->prefixes++;
    *installed = set;
}

/* `link` is the word that leads to the route in its prefix's list. */
static void unlink_route(struct kernel_table *table, uint32_t *link)
{
    uint32_t index = *link;
    struct kernel_route *route = route_at(table, index);

    if (route->next_user)
        route_at(table, route->next_user)->previous_user = route->previous_user;
    if (route->previous_user)
        route_at(table, route->previous_user)->next_user = route->next_user;
    else if (route->object)
        objects_find(&table->objects, route->object)->first_route = route->next_user;
    *link = route->next;
    *route = (struct kernel_route){.next = table->free_routes};
    table->free_routes = index;
}

/* There must be a free entry. */
static void link_route(struct kernel_table *table, uint32_t *link, struct kernel_route route)
{
    uint32_t index = table->free_routes;

    table->free_routes = route_at(table, index)->next;
    if (route.object) {
        struct nexthop_object *object = objects_add(&table->objects, &table->sets, route.object);

        route.next_user = object->first_route;
        if (route.next_user)
            route_at(table, route.next_user)->previous_user = index;
        object->first_route = index;
    }
    route.next = *link;
    *route_at(table, index) = route;
    *link = index;
}

static void remove_routes(struct kernel_table *table, uint32_t prefix)
{
    while (table->prefixes.items[prefix].routes)
        unlink_route(table, &table->prefixes.items[prefix].routes);
    kernel_table_mark_changed(table, prefix);
}

/* IPv6 routes of one rank through gateways are one route with several hops. */
static bool is_mergeable(const struct kernel_table *table, const struct kernel_route *route)
{
    const struct swerve_prefix *prefix = &table->prefixes.items[route->prefix].prefix;
    const struct stored_set *set = sets_at(&table->sets, route->set);

    return prefix->family == SWERVE_IPV6 && set->hop_count && set->hops[0].gateway.length &&
           !swerve_address_equal(&set->hops[0].gateway, prefix);
}

/* Among IPv6 routes of one rank, the kernel chooses by the state of its neighbours. */
static bool has_rival(const struct kernel_table *table, const struct kernel_route *route)
{
    return table->prefixes.items[route->prefix].prefix.family == SWERVE_IPV6 && route->next &&
           route_at(table, route->next)->rank == route->rank;
}

/* The link to the route that a message is about, among those from `link` on that have its rank. */
static uint32_t *find_route(const struct kernel_table *table, uint32_t *link,
                            const struct kernel_route *route)
{
    for (; *link && route_at(table, *link)->rank == route->rank;
         link = &route_at(table, *link)->next) {
        const struct kernel_route *other = route_at(table, *link);
        bool is_same = other->set == route->set && other->object == route->object &&
                       other->origin == route->origin;

        if (is_same || (is_mergeable(table, route) && is_mergeable(table, other)))
            break;
    }
    return link;
}

static bool has_hop(const struct next_hop_set *set, const struct route_hop *hop)
{
    for (uint32_t i = 0; i < set->hop_count; i++)
        if (set->hops[i].ifindex == hop->ifindex &&
            swerve_address_equal(&set->hops[i].gateway, &hop->gateway))
            return true;
    return false;
}

/* The deletion of an IPv6 route names only the hops that it removes. */
static void remove_hops(struct kernel_table *table, uint32_t *link,
                        const struct next_hop_set *removed)
{
    const struct stored_set *before = sets_at(&table->sets, route_at(table, *link)->set);
    struct next_hop_set after = {.kind = before->kind};

    for (uint32_t i = 0; i < before->hop_count; i++)
        if (!has_hop(removed, &before->hops[i]))
            after.hops[after.hop_count++] = before->hops[i];
    if (after.hop_count)
        route_at(table, *link)->set = sets_intern(&table->sets, &after);
    else
        unlink_route(table, link);
}

/* Returns false if the copy may differ from the kernel's table afterwards. */
static bool change_routes(struct kernel_table *table, const struct netlink_route *message,
                          struct kernel_route route)
{
    uint32_t *first = &table->prefixes.items[route.prefix].routes;

    while (*first && route_at(table, *first)->rank < route.rank)
        first = &route_at(table, *first)->next;

    uint32_t *same = find_route(table, first, &route);
    bool found = *same && route_at(table, *same)->rank == route.rank;

    if (message->change == ROUTE_DELETE) {
        if (found && is_mergeable(table, &route))
            remove_hops(table, same, &message->next_hops);
        else if (found)
            unlink_route(table, same);
        return found || same == first;
    }

    /* The message does not say which of several IPv6 routes the kernel has replaced. */
    bool is_ambiguous =
        message->change == ROUTE_REPLACE && *first && has_rival(table, route_at(table, *first));
    bool replaces_first = !found && message->change == ROUTE_REPLACE && same != first;
    bool goes_first = replaces_first || (!found && message->change == ROUTE_PREPEND);
    uint32_t *link = goes_first ? first : same;

    if (found || replaces_first)
        unlink_route(table, link);
    link_route(table, link, route);
    return !is_ambiguous;
}

static uint32_t set_of_route(struct kernel_table *table, const struct netlink_route *message)
{
    struct next_hop_set set;

    memcpy(&set, &message->next_hops,
           offsetof(struct next_hop_set, hops) + message->next_hops.hop_count * sizeof set.hops[0]);
    /* A host that is on a link is its own gateway. */
    for (uint32_t i = 0; i < set.hop_count; i++)
        if (!set.hops[i].gateway.length &&
            message->prefix.length == swerve_address_bits(message->prefix.family))
            set.hops[i].gateway = message->prefix;
    return sets_intern(&table->sets, &set);
}

bool kernel_table_change_route(struct kernel_table *table, const struct netlink_route *message)
{
    uint32_t index = kernel_table_find(table, &message->prefix);

    if (!index && message->change == ROUTE_DELETE)
        return true;
    if (!index)
        index = add_prefix(table, &message->prefix);
    /* Grow now, as growing later would move the routes that links point into. */
    if (!table->free_routes) {
        VECTOR_PUSH(&table->pool, table->routes, {0});
        table->free_routes = table->routes.count - 1;
    }
    if (table->is_dumping && !table->prefixes.items[index].is_dumped)
        remove_routes(table, index);
    table->prefixes.items[index].is_dumped = table->is_dumping;
    kernel_table_mark_changed(table, index);
    return change_routes(table, message,
                         (struct kernel_route){.rank = message->rank,
                                               .origin = message->origin,
                                               .object = message->nexthop,
                                               .set = set_of_route(table, message),
                                               .prefix = index});
}

/* The kernel removes the routes of a nexthop object that is deleted, and says nothing of them. */
static void remove_routes_of_object(struct kernel_table *table, const struct nexthop_object *object)
{
    while (object->first_route) {
        uint32_t prefix = route_at(table, object->first_route)->prefix;
        uint32_t *link = &table->prefixes.items[prefix].routes;

        while (*link != object->first_route)
            link = &route_at(table, *link)->next;
        unlink_route(table, link);
        kernel_table_mark_changed(table, prefix);
    }
}

void kernel_table_change_nexthop(struct kernel_table *table, const struct netlink_nexthop *message)
{
    struct nexthop_object *object = objects_add(&table->objects, &table->sets, message->id);
    struct next_hop_set definition = message->next_hops;

    if (message->deleted)
        remove_routes_of_object(table, object);
    /* The id is being reused. Prefixes in a hold-down keep the old object's next hops. */
    if (object->state == OBJECT_DELETED && !message->deleted)
        *object = (struct nexthop_object){.id = object->id,
                                          .alias = sets_add_alias(&table->sets),
                                          .first_route = object->first_route};
    object->state = message->deleted ? OBJECT_DELETED : OBJECT_PRESENT;
    object->is_group = message->is_group;
    object->definition = message->deleted ? SET_NONE : sets_intern(&table->sets, &definition);
    table->objects_changed = true;
}

static void update_object(struct kernel_table *table, struct nexthop_object *object,
                          uint32_t resolved)
{
    struct stored_set *alias = sets_at(&table->sets, object->alias);
    bool was_usable = object->resolved != SET_NONE, is_usable = resolved != SET_NONE;

    object->resolved = resolved;
    /* Another route of each prefix now wins, or has stopped winning. */
    for (uint32_t route = object->first_route; route && was_usable != is_usable;
         route = route_at(table, route)->next_user)
        kernel_table_mark_changed(table, route_at(table, route)->prefix);
    if (!is_usable)
        return;
    alias->wanted = resolved;
    if (!alias->prefixes) {
        sets_update_alias(&table->sets, object->alias);
    } else if (!alias->is_changed) {
        alias->is_changed = true;
        VECTOR_PUSH(&table->pool, table->changed_aliases, object->alias);
    }
}

bool kernel_table_settle(struct kernel_table *table)
{
    bool any_changed = false;
    uint32_t kept = 0;

    if (!table->objects_changed)
        return false;
    VECTOR_EACH (object, table->objects) {
        uint32_t resolved = objects_resolve(&table->objects, &table->sets, object);

        if (resolved == object->resolved)
            continue;
        update_object(table, object, resolved);
        any_changed = true;
    }
    VECTOR_EACH (object, table->objects)
        if (object->state == OBJECT_PRESENT || object->first_route)
            table->objects.items[kept++] = *object;
    table->objects.count = kept;
    table->objects_changed = false;
    return any_changed;
}

void kernel_table_begin_dump(struct kernel_table *table)
{
    VECTOR_EACH (object, table->objects) {
        object->definition = SET_NONE;
        if (object->state == OBJECT_PRESENT)
            object->state = OBJECT_UNKNOWN;
    }
    table->objects_changed = true;
    table->is_dumping = true;
}

void kernel_table_end_dump(struct kernel_table *table)
{
    VECTOR_EACH (prefix, table->prefixes) {
        if (prefix->in_use && prefix->routes && !prefix->is_dumped)
            remove_routes(table, VECTOR_INDEX(table->prefixes, prefix));
        prefix->is_dumped = false;
    }
    table->is_dumping = false;
}

uint32_t kernel_table_winner(const struct kernel_table *table, uint32_t prefix)
{
    for (uint32_t index = table->prefixes.items[prefix].routes; index;
         index = route_at(table, index)->next) {
        const struct kernel_route *route = route_at(table, index);
        const struct stored_set *set = sets_at(&table->sets, route->set);

        if (set->kind != NEXT_HOPS_LOCAL && has_rival(table, route))
            return SET_COMPLEX;
        if (set->kind != NEXT_HOPS_FORWARD || set->hop_count)
            return route->set;

        const struct nexthop_object *object =
            route->object ? objects_find(&table->objects, route->object) : NULL;

        if (object && object->resolved != SET_NONE)
            return object->alias;
    }
    return SET_NONE;
}

void kernel_table_collect_sets(struct kernel_table *table)
{
    VECTOR_EACH (object, table->objects) {
        sets_mark(&table->sets, object->definition);
        sets_mark(&table->sets, object->resolved);
        sets_mark(&table->sets, object->alias);
    }
    VECTOR_EACH (route, table->routes)
        sets_mark(&table->sets, route->set);
    sets_sweep(&table->sets);
}
