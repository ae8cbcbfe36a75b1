/*
 * Turns one area of a link-state database into a topology.
 *
 * The database does not always say which subnet belongs to which link. That is inferred from the
 * prefixes that both routers advertise. Prefixes that belong to no link become destinations.
 */
#include <string.h>

#include "control/planner/formats/igp/lsdb.h"
#include "dataplane/tables/tables.h"

enum {
    /* A stub router gives this to its links, but not to their subnets (RFC 6987). */
    OSPF_MAX_METRIC = 65535
};

struct advertiser {
    const struct lsdb_node *node;
    const struct lsdb_stub *stub;
};

/* A prefix, and all routers that advertise it. */
struct advert {
    VECTOR(struct advertiser) by;
    bool is_link; /* it is a link's subnet, and so not a destination */
};

struct builder {
    struct reading *reading;
    struct topology *topology;
    const struct lsdb_area *area;
    struct index prefixes;
    VECTOR(struct advert) adverts;
    uint32_t unmatched_links, contacts;
};

/* One router's part in a link. */
struct member {
    const struct lsdb_node *node;
    struct lsdb_edge *edge;
};

static struct advert *advert_of(const struct builder *builder, const struct swerve_prefix *prefix)
{
    uint32_t index = index_find(&builder->prefixes, prefix, sizeof *prefix);

    return index == NONE ? NULL : &builder->adverts.items[index];
}

static void add_adverts(struct builder *builder, const struct lsdb_node *node,
                        const struct lsdb_node *holder)
{
    struct pool *pool = builder->reading->scratch;

    VECTOR_EACH (stub, holder->stubs) {
        if (!topology_is_routable(&stub->prefix) || stub->metric > TOPOLOGY_MAX_COST)
            continue;

        uint32_t index = index_add(pool, &builder->prefixes, &stub->prefix, sizeof stub->prefix,
                                   builder->adverts.count);

        if (index == NONE)
            VECTOR_PUSH(pool, builder->adverts, {{0}, false});
        VECTOR_PUSH(pool,
                    builder->adverts.items[index == NONE ? builder->adverts.count - 1 : index].by,
                    {node, stub});
    }
}

static bool is_host(const struct swerve_prefix *prefix)
{
    return prefix->length == swerve_address_bits(prefix->family);
}

static bool add_router(struct builder *builder, struct lsdb_node *node, struct swerve_error *error)
{
    struct topology *topology = builder->topology;
    bool is_taken = index_find_name(&topology->router_names, node->name) != NONE;

    reading_at(builder->reading, node->line);
    if (!topology_add_router(
            topology,
            is_taken ? pool_printf(builder->reading->scratch, "%.44s (%s)", node->name, node->id)
                     : node->name,
            &node->index, error))
        return false;

    struct router *router = &topology->routers.items[node->index];

    router->overloaded = node->overloaded;
    if (node->srgb_first && (node->srgb_first < SWERVE_FIRST_LABEL || !node->srgb_size ||
                             node->srgb_first + node->srgb_size - 1 > SWERVE_LAST_LABEL))
        return swerve_fail(error, "the SRGB of '%s', %u labels from %u, is not among the labels",
                           router->name, node->srgb_size, node->srgb_first);
    router->srgb_first = node->srgb_first;
    router->srgb_last = node->srgb_first ? node->srgb_first + node->srgb_size - 1 : 0;
    if (node->max_stack && node->max_stack < router->max_stack)
        router->max_stack = node->max_stack;
    return true;
}

/*
 * Whether the prefix could be the subnet of the member's interface. It must contain the interface's
 * address or, if that is unknown, have the interface's metric.
 */
static bool is_on(const struct member *member, const struct advert *advert)
{
    const struct lsdb_edge *edge = member->edge;

    VECTOR_EACH (by, advert->by) {
        const struct lsdb_stub *stub = by->stub;

        if (by->node == member->node && stub->kind == ROUTE_INTRA_AREA &&
            (edge->address.length && edge->address.family == stub->prefix.family
                 ? swerve_prefix_contains(&stub->prefix, &edge->address)
                 : stub->metric == edge->metric || edge->metric == OSPF_MAX_METRIC))
            return true;
    }
    return false;
}

/*
 * Finds the longest prefix that fits all members and belongs to no other link. On a point-to-point
 * link, no other router may advertise it.
 */
static const struct swerve_prefix *find_subnet(const struct builder *builder,
                                               const struct member *members, uint32_t count,
                                               uint32_t family, bool is_lan)
{
    const struct swerve_prefix *best = NULL;

    VECTOR_EACH (stub, members->node->stubs) {
        const struct swerve_prefix *prefix = &stub->prefix;
        const struct advert *advert = prefix->family == family && prefix->length && !is_host(prefix)
                                          ? advert_of(builder, prefix)
                                          : NULL;
        bool fits = advert && !advert->is_link && (is_lan || advert->by.count == count) &&
                    (!best || prefix->length > best->length);

        for (uint32_t i = 0; fits && i < count; i++)
            fits = is_on(&members[i], advert);
        best = fits ? prefix : best;
    }
    return best;
}

/* Marks the link's subnet in each family as taken. Returns the IPv4 one, or else the IPv6 one. */
static struct swerve_prefix claim_subnet(struct builder *builder, const struct member *members,
                                         uint32_t count, const struct lsdb_node *lan)
{
    struct swerve_prefix chosen = lan ? lan->address : (struct swerve_prefix){0};

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        const struct swerve_prefix *found =
            chosen.length && chosen.family == family
                ? &chosen
                : find_subnet(builder, members, count, family, lan != NULL);
        struct advert *advert = found ? advert_of(builder, found) : NULL;

        if (advert)
            advert->is_link = true;
        if (found && !chosen.length)
            chosen = *found;
    }
    return chosen;
}

/*
 * Chooses an address by which neighbours can find this router. Linux answers ARP for any of its
 * addresses on any interface, and a loopback is the surest to be one of them.
 */
static struct swerve_prefix contact_of(const struct builder *builder, const struct lsdb_node *node)
{
    const struct swerve_prefix *best = NULL;

    VECTOR_EACH (stub, node->stubs) {
        const struct advert *advert = advert_of(builder, &stub->prefix);

        if (stub->prefix.family == SWERVE_IPV4 && is_host(&stub->prefix) && advert &&
            advert->by.count == 1 && stub->kind == ROUTE_INTRA_AREA &&
            (swerve_address_equal(&stub->prefix, &node->address) || !best))
            best = &stub->prefix;
    }
    return best ? *best : node->address;
}

/* Fills in a link end for each member. Returns the link's subnet, of length 0 if it is unknown. */
static struct swerve_prefix describe_ends(struct builder *builder, const struct member *members,
                                          uint32_t count, const struct lsdb_node *lan,
                                          struct link_end *ends)
{
    struct swerve_prefix subnet = claim_subnet(builder, members, count, lan);
    bool known = subnet.length, reachable = true;

    for (uint32_t i = 0; i < count; i++) {
        known &= members[i].edge->address.length &&
                 swerve_prefix_contains(&subnet, &members[i].edge->address);
        reachable &= contact_of(builder, members[i].node).length > 0;
    }

    bool needs_contacts = subnet.length && !known && !swerve_prefix_is_pair(&subnet);

    if (needs_contacts && !reachable)
        subnet = (struct swerve_prefix){0};
    for (uint32_t i = 0; i < count; i++) {
        ends[i] = (struct link_end){.router = members[i].node->index,
                                    .cost = members[i].edge->metric,
                                    .label = lan ? 0 : members[i].edge->label};
        members[i].edge->used = true;
        if (known) {
            ends[i].addresses[subnet.family] = members[i].edge->address;
            ends[i].addresses[subnet.family].length = subnet.length;
        } else if (needs_contacts && reachable) {
            ends[i].contact = contact_of(builder, members[i].node);
        }
    }
    builder->unmatched_links += !subnet.length;
    builder->contacts += needs_contacts && reachable;
    return subnet;
}

static bool leads_to(const struct lsdb_edge *edge, const struct lsdb_node *node)
{
    return !edge->used && strcmp(edge->to, node->id) == 0;
}

/* The members of a LAN are those that both list it and are listed by it. */
static bool add_lan(struct builder *builder, struct lsdb_node *lan, struct swerve_error *error)
{
    struct member members[TOPOLOGY_MAX_LAN_MEMBERS];
    struct link_end ends[TOPOLOGY_MAX_LAN_MEMBERS];
    uint32_t count = 0;

    reading_at(builder->reading, lan->line);
    VECTOR_EACH (listed, lan->edges) {
        const struct lsdb_node *node = lsdb_find(builder->area, listed->to);
        uint32_t edge = 0;

        while (node && edge < node->edges.count && !leads_to(&node->edges.items[edge], lan))
            edge++;
        if (!node || node->is_lan || edge == node->edges.count)
            continue;
        if (count == TOPOLOGY_MAX_LAN_MEMBERS)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "'%.80s' is past the limit of %d routers on a LAN", node->name,
                                  TOPOLOGY_MAX_LAN_MEMBERS);
        members[count++] = (struct member){node, &node->edges.items[edge]};
    }
    if (count < 2)
        return true;

    struct link link = {.subnet = describe_ends(builder, members, count, lan, ends), .lan = NONE};
    const char *name = link.subnet.length ? pool_string(builder->reading->scratch,
                                                        swerve_prefix_format(&link.subnet).text)
                                          : lan->name;

    /*
     * The IGP treats Ethernet as a LAN by default. With two routers, it is a point-to-point link.
     */
    if (count == 2) {
        memcpy(link.ends, ends, sizeof link.ends);
        return topology_add_link(builder->topology, &link, error);
    }
    if (!topology_add_lan(builder->topology, name, &link.lan, error))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        link.ends[0] = ends[i];
        if (!topology_add_link(builder->topology, &link, error))
            return false;
    }
    return true;
}

/* Of parallel links, the halves that share a subnet belong together. The rest pair up in order. */
static bool add_link(struct builder *builder, const struct lsdb_node *node, struct lsdb_edge *edge,
                     bool by_subnet, struct swerve_error *error)
{
    const struct lsdb_node *far = edge->used ? NULL : lsdb_find(builder->area, edge->to);

    for (uint32_t i = 0; far && far != node && !far->is_lan && i < far->edges.count; i++) {
        struct member members[] = {{node, edge}, {far, &far->edges.items[i]}};
        struct link link = {.lan = NONE};

        if (!leads_to(members[1].edge, node) ||
            (by_subnet && !find_subnet(builder, members, 2, SWERVE_IPV4, false) &&
             !find_subnet(builder, members, 2, SWERVE_IPV6, false)))
            continue;
        link.subnet = describe_ends(builder, members, 2, NULL, link.ends);
        reading_at(builder->reading, edge->line);
        return topology_add_link(builder->topology, &link, error);
    }
    return true;
}

/* Orders advertisements, the best first. OSPF compares type 2 metrics before any distance. */
static uint64_t rank_of(const struct lsdb_stub *stub)
{
    return (uint64_t)stub->kind << 32 | (stub->kind == ROUTE_EXTERNAL_2 ? stub->metric : 0);
}

static bool add_prefix(struct builder *builder, const struct advert *advert,
                       struct swerve_error *error)
{
    VECTOR(struct advertiser) owners = {0};
    uint64_t best = UINT64_MAX;

    VECTOR_EACH (by, advert->by)
        best = rank_of(by->stub) < best ? rank_of(by->stub) : best;
    /* One router's adverts are next to each other. */
    VECTOR_EACH (by, advert->by) {
        if (rank_of(by->stub) != best)
            continue;
        if (!owners.count || VECTOR_LAST(owners)->node != by->node)
            VECTOR_PUSH(builder->reading->scratch, owners, *by);
        else if (by->stub->metric < VECTOR_LAST(owners)->stub->metric)
            *VECTOR_LAST(owners) = *by;
    }
    VECTOR_EACH (by, owners) {
        const struct lsdb_stub *stub = by->stub;
        struct router *router = &builder->topology->routers.items[by->node->index];

        reading_at(builder->reading, stub->line);
        router->finds_edge_ports |= stub->kind == ROUTE_INTRA_AREA && !is_host(&stub->prefix);
        if (owners.count == 1 && router->sid == NONE)
            router->sid = stub->sid;
        if (!topology_add_prefix(
                builder->topology, &stub->prefix,
                (struct owner){by->node->index, stub->kind == ROUTE_EXTERNAL_2 ? 0 : stub->metric},
                owners.count > 1 ? stub->sid : NONE, error))
            return false;
    }
    return true;
}

/* Hashes an area's links, in any order. LAN ids differ between levels, so they are left out. */
static uint64_t fingerprint(const struct lsdb_area *area)
{
    uint64_t sum = 0;

    VECTOR_EACH (entry, area->nodes) {
        const struct lsdb_node *node = *entry;

        VECTOR_EACH (edge, node->edges) {
            const struct lsdb_node *far = lsdb_find(area, edge->to);
            uint64_t parts[] = {node->is_lan ? 0 : hash_bytes(node->id, strlen(node->id)),
                                far && far->is_lan ? 0 : hash_bytes(edge->to, strlen(edge->to)),
                                edge->metric};

            sum += hash_bytes(parts, sizeof parts);
        }
    }
    return sum;
}

/* FRR's routers are in both IS-IS levels by default. Where those are alike, either will do. */
static bool choose_area(struct lsdb *lsdb, const struct lsdb_area **area,
                        struct swerve_error *error)
{
    VECTOR(const struct lsdb_area *) areas = {0};
    VECTOR(const char *) names = {0};
    uint32_t chosen;

    VECTOR_EACH (candidate, lsdb->areas) {
        if (!(*candidate)->nodes.count || (!lsdb->reading->options.part && areas.count &&
                                           fingerprint(*candidate) == fingerprint(areas.items[0])))
            continue;
        VECTOR_PUSH(lsdb->reading->scratch, areas, *candidate);
        VECTOR_PUSH(lsdb->reading->scratch, names, (*candidate)->name);
    }
    if (!reading_choose_part(lsdb->reading, "areas or levels with routers", names.items,
                             names.count, &chosen, error) ||
        !areas.items)
        return false;
    *area = areas.items[chosen];
    return true;
}

static void note_assumptions(const struct builder *builder)
{
    uint32_t one_way = lsdb_count_one_way(builder->area);

    if (one_way)
        topology_note(builder->topology,
                      "adjacencies that only one side advertises are left out, as the IGP leaves "
                      "them out: %u",
                      one_way);
    if (builder->unmatched_links)
        topology_note(builder->topology,
                      "links whose subnet is not advertised: %u; to deploy, convert to a link list "
                      "and give them ports= and ipv4=",
                      builder->unmatched_links);
    if (builder->contacts)
        topology_note(builder->topology,
                      "subnets on which the routers' addresses are not advertised: %u; there they "
                      "find each other by ARP for a loopback address or router ID",
                      builder->contacts);
}

static bool add_links(struct builder *builder, struct swerve_error *error)
{
    for (int by_subnet = 1; by_subnet >= 0; by_subnet--) {
        VECTOR_EACH (entry, builder->area->nodes) {
            struct lsdb_node *node = *entry;

            if (node->is_lan && by_subnet && !add_lan(builder, node, error))
                return false;
            VECTOR_EACH (edge, node->edges)
                if (!node->is_lan && !add_link(builder, node, edge, by_subnet, error))
                    return false;
        }
    }
    return true;
}

bool lsdb_build(struct lsdb *lsdb, struct swerve_error *error)
{
    struct builder builder = {.reading = lsdb->reading, .topology = lsdb->reading->topology};

    builder.topology->is_from_igp = true;
    if (!choose_area(lsdb, &builder.area, error))
        return false;
    VECTOR_EACH (entry, builder.area->nodes) {
        struct lsdb_node *node = *entry;
        uint32_t outside = index_find_name(&lsdb->outside.ids, node->id);

        if (!node->line || node->is_lan)
            continue;
        if (!add_router(&builder, node, error))
            return false;
        add_adverts(&builder, node, node);
        if (outside != NONE)
            add_adverts(&builder, node, lsdb->outside.nodes.items[outside]);
    }
    if (!add_links(&builder, error))
        return false;
    if (!builder.topology->links.count && builder.topology->routers.count > 1)
        return swerve_fail(
            error, "no two of these %u routers advertise each other in the standard topology",
            builder.topology->routers.count);
    VECTOR_EACH (advert, builder.adverts)
        if (!advert->is_link && !add_prefix(&builder, advert, error))
            return false;
    note_assumptions(&builder);
    return true;
}
