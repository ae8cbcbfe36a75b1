#include "control/router/routes/kernel_table.h"

#include <stdlib.h>
#include <string.h>

struct kernel_route {
    uint64_t rank;
    uint32_t origin, nexthop, way;
    uint32_t next; /* of the same prefix */
};

struct kernel_nexthop {
    uint32_t id, way;
    uint32_t resolved; /* for a group, the way that its members make */
    bool is_group, changed, used;
};

static int compare_hops(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct route_hop));
}

/* It sorts the hops. */
static uint32_t number_way(struct kernel_table *table, struct next_hop_set *way)
{
    size_t size = offsetof(struct next_hop_set, hops) + way->hop_count * sizeof way->hops[0];

    qsort(way->hops, way->hop_count, sizeof way->hops[0], compare_hops);

    uint32_t number =
        index_add(&table->way_pool, &table->way_numbers, way, size, table->ways.count);

    if (number != NONE)
        return number;

    struct route_hop *hops = POOL_ARRAY(&table->way_pool, struct route_hop, way->hop_count);

    memcpy(hops, way->hops, way->hop_count * sizeof *hops);
    VECTOR_PUSH(&table->way_pool, table->ways, {way->kind, way->hop_count, hops});
    return table->ways.count - 1;
}

static void add_fixed_ways(struct kernel_table *table)
{
    number_way(table, &(struct next_hop_set){.kind = NEXT_HOPS_NONE});
    number_way(table, &(struct next_hop_set){.kind = NEXT_HOPS_COMPLEX});
}

static uint32_t *bucket_of(const struct kernel_table *table, const struct swerve_prefix *prefix)
{
    return &table->buckets[hash_bytes(prefix, sizeof *prefix) & (table->bucket_count - 1)];
}

static void file_prefix(struct kernel_table *table, uint32_t index)
{
    uint32_t *bucket = bucket_of(table, &table->prefixes.items[index].prefix);

    table->prefixes.items[index].next = *bucket;
    *bucket = index;
}

static void make_buckets(struct kernel_table *table, uint32_t count)
{
    free(table->buckets);
    table->buckets = memory_checked(calloc(count, sizeof *table->buckets));
    table->bucket_count = count;
    VECTOR_EACH (prefix, table->prefixes)
        if (prefix->in_use)
            file_prefix(table, VECTOR_INDEX(table->prefixes, prefix));
}

void kernel_table_init(struct kernel_table *table)
{
    *table = (struct kernel_table){0};
    VECTOR_PUSH(&table->pool, table->prefixes, {0});
    VECTOR_PUSH(&table->pool, table->routes, {0});
    add_fixed_ways(table);
    make_buckets(table, 1024);
}

void kernel_table_free(struct kernel_table *table)
{
    free(table->buckets);
    pool_free(&table->way_pool);
    pool_free(&table->pool);
}

uint32_t kernel_table_find(const struct kernel_table *table, const struct swerve_prefix *prefix)
{
    uint32_t index = *bucket_of(table, prefix);

    while (index && memcmp(&table->prefixes.items[index].prefix, prefix, sizeof *prefix) != 0)
        index = table->prefixes.items[index].next;
    return index;
}

static uint32_t add_prefix(struct kernel_table *table, const struct swerve_prefix *prefix)
{
    if (table->prefixes.count > table->bucket_count)
        make_buckets(table, 4 * table->bucket_count);
    if (!table->free_prefixes)
        VECTOR_PUSH(&table->pool, table->prefixes, {0});

    uint32_t index = table->free_prefixes ? table->free_prefixes : table->prefixes.count - 1;

    table->free_prefixes = table->prefixes.items[index].next;
    table->prefixes.items[index] = (struct kernel_prefix){.prefix = *prefix, .in_use = true};
    table->counts[prefix->family]++;
    file_prefix(table, index);
    return index;
}

void kernel_table_release(struct kernel_table *table, uint32_t index)
{
    struct kernel_prefix *prefix = &table->prefixes.items[index];

    if (!prefix->in_use || prefix->routes || prefix->changed || prefix->held || prefix->shown)
        return;

    uint32_t *link = bucket_of(table, &prefix->prefix);

    while (*link != index)
        link = &table->prefixes.items[*link].next;
    *link = prefix->next;
    table->counts[prefix->prefix.family]--;
    *prefix = (struct kernel_prefix){.next = table->free_prefixes};
    table->free_prefixes = index;
}

static void mark_changed(struct kernel_table *table, struct kernel_prefix *prefix)
{
    if (!prefix->changed)
        VECTOR_PUSH(&table->pool, table->changed, VECTOR_INDEX(table->prefixes, prefix));
    prefix->changed = true;
}

static struct kernel_route *route_at(const struct kernel_table *table, const uint32_t *link)
{
    return &table->routes.items[*link];
}

static void unlink_route(struct kernel_table *table, uint32_t *link)
{
    uint32_t index = *link;

    *link = table->routes.items[index].next;
    table->routes.items[index].next = table->free_routes;
    table->free_routes = index;
}

static void link_route(struct kernel_table *table, uint32_t *link, struct kernel_route route)
{
    uint32_t index = table->free_routes;

    table->free_routes = table->routes.items[index].next;
    route.next = *link;
    table->routes.items[index] = route;
    *link = index;
}

static void remove_routes(struct kernel_table *table, struct kernel_prefix *prefix)
{
    while (prefix->routes)
        unlink_route(table, &prefix->routes);
    mark_changed(table, prefix);
}

/* IPv6 routes of one rank through gateways are one route with several hops. */
static bool is_mergeable(const struct kernel_table *table, const struct kernel_prefix *prefix,
                         const struct kernel_route *route)
{
    const struct kernel_way *way = &table->ways.items[route->way];

    return prefix->prefix.family == SWERVE_IPV6 && way->hop_count && way->hops[0].gateway.length &&
           !swerve_address_equal(&way->hops[0].gateway, &prefix->prefix);
}

/* Among IPv6 routes of one rank the kernel chooses by the state of its neighbours. */
static bool has_rival(const struct kernel_table *table, const struct kernel_prefix *prefix,
                      const struct kernel_route *route)
{
    return prefix->prefix.family == SWERVE_IPV6 && route->next &&
           route_at(table, &route->next)->rank == route->rank;
}

/* The link to the route that a message is about, among those from `link` on that have its rank. */
static uint32_t *find_route(const struct kernel_table *table, const struct kernel_prefix *prefix,
                            uint32_t *link, const struct kernel_route *route)
{
    for (; *link && route_at(table, link)->rank == route->rank;
         link = &route_at(table, link)->next) {
        const struct kernel_route *other = route_at(table, link);

        if ((other->way == route->way && other->nexthop == route->nexthop &&
             other->origin == route->origin) ||
            (is_mergeable(table, prefix, route) && is_mergeable(table, prefix, other)))
            break;
    }
    return link;
}

/* The message has just the hops that go. */
static void remove_hops(struct kernel_table *table, uint32_t *link,
                        const struct next_hop_set *going)
{
    struct kernel_way before = table->ways.items[route_at(table, link)->way];
    struct next_hop_set after = {.kind = before.kind};

    for (const struct route_hop *hop = before.hops; hop < before.hops + before.hop_count; hop++) {
        bool goes = false;

        for (uint32_t i = 0; i < going->hop_count; i++)
            goes |= going->hops[i].ifindex == hop->ifindex &&
                    swerve_address_equal(&going->hops[i].gateway, &hop->gateway);
        if (!goes)
            after.hops[after.hop_count++] = *hop;
    }
    if (after.hop_count)
        route_at(table, link)->way = number_way(table, &after);
    else
        unlink_route(table, link);
}

static bool change_routes(struct kernel_table *table, struct kernel_prefix *prefix,
                          const struct netlink_route *message, struct kernel_route route)
{
    uint32_t *first = &prefix->routes;

    while (*first && route_at(table, first)->rank < route.rank)
        first = &route_at(table, first)->next;

    uint32_t *same = find_route(table, prefix, first, &route);
    bool found = *same && route_at(table, same)->rank == route.rank;

    if (message->change == ROUTE_DELETE) {
        if (found && is_mergeable(table, prefix, &route))
            remove_hops(table, same, &message->next_hops);
        else if (found)
            unlink_route(table, same);
        return found || same == first;
    }

    /* Which of several IPv6 routes goes depends on more than the message says. */
    bool sure = message->change != ROUTE_REPLACE || !*first ||
                !has_rival(table, prefix, route_at(table, first));
    bool replaces_first = !found && message->change == ROUTE_REPLACE && same != first;
    uint32_t *link = replaces_first || (!found && message->change == ROUTE_PREPEND) ? first : same;

    if (found || replaces_first)
        unlink_route(table, link);
    link_route(table, link, route);
    return sure;
}

bool kernel_table_change_route(struct kernel_table *table, const struct netlink_route *message)
{
    uint32_t index = kernel_table_find(table, &message->prefix);
    struct next_hop_set way;

    if (!index && message->change == ROUTE_DELETE)
        return true;
    if (!index)
        index = add_prefix(table, &message->prefix);
    memcpy(&way, &message->next_hops,
           offsetof(struct next_hop_set, hops) + message->next_hops.hop_count * sizeof way.hops[0]);
    /* A host that is on a link is its own gateway. */
    for (uint32_t i = 0; i < way.hop_count; i++)
        if (!way.hops[i].gateway.length &&
            message->prefix.length == swerve_address_bits(message->prefix.family))
            way.hops[i].gateway = message->prefix;
    /* Now, as growing would move the links that are about to be followed. */
    if (!table->free_routes) {
        VECTOR_PUSH(&table->pool, table->routes, {0});
        table->free_routes = table->routes.count - 1;
    }

    struct kernel_prefix *prefix = &table->prefixes.items[index];

    if (table->listing && !prefix->listed)
        remove_routes(table, prefix);
    prefix->listed = table->listing;
    mark_changed(table, prefix);
    return change_routes(table, prefix, message,
                         (struct kernel_route){message->rank, message->origin, message->nexthop,
                                               number_way(table, &way), 0});
}

/* The place that the id has, or would have. */
static uint32_t place_of_nexthop(const struct kernel_table *table, uint32_t id)
{
    uint32_t low = 0, high = table->nexthops.count;

    while (low < high) {
        uint32_t middle = (low + high) / 2;

        if (table->nexthops.items[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct kernel_nexthop *find_nexthop(const struct kernel_table *table, uint32_t id)
{
    uint32_t place = place_of_nexthop(table, id);

    return place < table->nexthops.count && table->nexthops.items[place].id == id
               ? &table->nexthops.items[place]
               : NULL;
}

void kernel_table_change_nexthop(struct kernel_table *table, const struct netlink_nexthop *message)
{
    struct kernel_nexthop *nexthop = find_nexthop(table, message->id);
    struct next_hop_set way = message->next_hops;

    /* The routes that went with a deleted one must not come back with its id. */
    if (nexthop && nexthop->way == NO_WAY) {
        kernel_table_settle(table);
        nexthop = NULL;
    }
    if (!nexthop) {
        uint32_t place = place_of_nexthop(table, message->id);

        VECTOR_PUSH(&table->pool, table->nexthops, {0});
        nexthop = &table->nexthops.items[place];
        memmove(nexthop + 1, nexthop, (table->nexthops.count - 1 - place) * sizeof *nexthop);
        *nexthop = (struct kernel_nexthop){.id = message->id};
    }
    nexthop->is_group = message->is_group;
    nexthop->way = message->deleted ? NO_WAY : number_way(table, &way);
    table->nexthops_changed = true;
}

static uint32_t resolve_group(struct kernel_table *table, struct kernel_way group)
{
    struct next_hop_set way = {.kind = group.kind};

    for (const struct route_hop *entry = group.hops; entry < group.hops + group.hop_count;
         entry++) {
        const struct kernel_nexthop *member = find_nexthop(table, entry->ifindex);
        const struct kernel_way *single = &table->ways.items[member ? member->way : NO_WAY];

        if (single->kind != NEXT_HOPS_FORWARD && single->kind != NEXT_HOPS_NONE)
            way.kind = single->kind;
        if (single->hop_count) {
            way.hops[way.hop_count] = single->hops[0];
            way.hops[way.hop_count++].weight = entry->weight;
        }
    }
    return way.hop_count || way.kind != NEXT_HOPS_FORWARD ? number_way(table, &way) : NO_WAY;
}

/* The kernel removes the routes of a nexthop object that is deleted, and says nothing of them. */
static void follow_nexthops(struct kernel_table *table, struct kernel_prefix *prefix)
{
    for (uint32_t *link = &prefix->routes; *link;) {
        struct kernel_route *route = route_at(table, link);
        const struct kernel_nexthop *nexthop =
            route->nexthop ? find_nexthop(table, route->nexthop) : NULL;

        if (nexthop && nexthop->changed)
            mark_changed(table, prefix);
        if (nexthop && nexthop->way == NO_WAY)
            unlink_route(table, link);
        else
            link = &route->next;
    }
}

void kernel_table_settle(struct kernel_table *table)
{
    bool routes_affected = false;
    uint32_t kept = 0;

    if (!table->nexthops_changed)
        return;
    VECTOR_EACH (nexthop, table->nexthops) {
        uint32_t resolved = nexthop->is_group && nexthop->way
                                ? resolve_group(table, table->ways.items[nexthop->way])
                                : nexthop->way;

        nexthop->changed = resolved != nexthop->resolved || nexthop->way == NO_WAY;
        routes_affected |= nexthop->changed && (nexthop->used || nexthop->way == NO_WAY);
        nexthop->resolved = resolved;
    }
    for (uint32_t i = 1; routes_affected && i < table->prefixes.count; i++)
        follow_nexthops(table, &table->prefixes.items[i]);
    VECTOR_EACH (nexthop, table->nexthops)
        if (nexthop->way != NO_WAY)
            table->nexthops.items[kept++] = *nexthop;
    table->nexthops.count = kept;
    table->nexthops_changed = false;
}

void kernel_table_begin_listing(struct kernel_table *table)
{
    table->listing = true;
    table->nexthops.count = 0;
}

void kernel_table_end_listing(struct kernel_table *table)
{
    VECTOR_EACH (prefix, table->prefixes) {
        if (prefix->routes && !prefix->listed)
            remove_routes(table, prefix);
        prefix->listed = false;
    }
    table->listing = false;
}

uint32_t kernel_table_winner(struct kernel_table *table, uint32_t prefix)
{
    for (const uint32_t *link = &table->prefixes.items[prefix].routes; *link;
         link = &route_at(table, link)->next) {
        const struct kernel_route *route = route_at(table, link);
        struct kernel_nexthop *nexthop =
            route->nexthop ? find_nexthop(table, route->nexthop) : NULL;
        const struct kernel_way *way = &table->ways.items[route->way];

        if (way->kind != NEXT_HOPS_LOCAL && has_rival(table, &table->prefixes.items[prefix], route))
            return COMPLEX_WAY;
        if (way->kind != NEXT_HOPS_FORWARD || way->hop_count)
            return route->way;
        if (nexthop)
            nexthop->used = true;
        if (nexthop && nexthop->resolved)
            return nexthop->resolved;
    }
    return NO_WAY;
}

struct collection {
    struct kernel_table *table;
    const struct kernel_way *old_ways;
    uint32_t *new_numbers; /* 0 until the way has been copied */
};

static void keep_way(const struct collection *collection, uint32_t *number)
{
    uint32_t *new_number = &collection->new_numbers[*number];

    if (*number != NO_WAY && !*new_number) {
        const struct kernel_way *old = &collection->old_ways[*number];
        struct next_hop_set way = {.kind = old->kind, .hop_count = old->hop_count};

        memcpy(way.hops, old->hops, old->hop_count * sizeof way.hops[0]);
        *new_number = number_way(collection->table, &way);
    }
    *number = *new_number;
}

void kernel_table_collect_ways(struct kernel_table *table)
{
    struct pool old_pool = table->way_pool;
    struct collection collection = {table, table->ways.items,
                                    POOL_ARRAY(&old_pool, uint32_t, table->ways.count)};

    table->way_pool = (struct pool){0};
    table->way_numbers = (struct index){0};
    memset(&table->ways, 0, sizeof table->ways);
    add_fixed_ways(table);
    VECTOR_EACH (nexthop, table->nexthops) {
        keep_way(&collection, &nexthop->way);
        keep_way(&collection, &nexthop->resolved);
    }
    VECTOR_EACH (prefix, table->prefixes) {
        keep_way(&collection, &prefix->shown);
        for (uint32_t *link = &prefix->routes; *link; link = &route_at(table, link)->next)
            keep_way(&collection, &route_at(table, link)->way);
    }
    pool_free(&old_pool);
}
