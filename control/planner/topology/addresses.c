/* Assigns the subnets and host prefixes that the input leaves out, and picks addresses in them. */
#include "control/planner/topology/build.h"

/* An address range from which subnets of length `piece` are assigned in order. */
struct range {
    struct swerve_prefix whole;
    uint8_t piece;
    struct swerve_prefix next;
};

enum use {
    FOR_HOSTS,
    FOR_LINKS,
    FOR_LANS,
    USES
};

static const struct range ranges[USES][SWERVE_FAMILIES] = {
    [FOR_HOSTS] = {{.whole = {SWERVE_IPV4, 9, {10}}, .piece = 24},
                   {.whole = {SWERVE_IPV6, 48, {0xfd, 0, 0, 0, 0, 0}}, .piece = 64}},
    [FOR_LINKS] = {{.whole = {SWERVE_IPV4, 10, {10, 128}}, .piece = 31},
                   {.whole = {SWERVE_IPV6, 64, {0xfd, 0, 0, 0, 0, 1}}, .piece = 127}},
    [FOR_LANS] = {{.whole = {SWERVE_IPV4, 10, {10, 192}}, .piece = 24},
                  {.whole = {SWERVE_IPV6, 48, {0xfd, 0, 0, 0, 0, 2}}, .piece = 64}},
};

struct assignment {
    struct topology *topology;
    struct pool scratch;
    struct range ranges[USES][SWERVE_FAMILIES];
    struct index touched;   /* the pieces that contain a prefix which is already in use */
    struct index addresses; /* the ports' addresses, to find duplicates */
};

static struct swerve_prefix shortened(struct swerve_prefix prefix, uint32_t length)
{
    prefix.length = (uint8_t)length;
    return swerve_prefix_subnet(prefix);
}

static struct swerve_prefix first_address_after(struct swerve_prefix prefix)
{
    return swerve_address_add(swerve_prefix_last(prefix), 1);
}

static void reserve(struct assignment *assignment, struct swerve_prefix prefix)
{
    index_add(&assignment->topology->pool, &assignment->topology->reserved, &prefix, sizeof prefix,
              0);
    for (uint32_t use = 0; use < USES; use++) {
        struct swerve_prefix piece = shortened(prefix, ranges[use][prefix.family].piece);

        if (piece.length <= prefix.length)
            index_add(&assignment->scratch, &assignment->touched, &piece, sizeof piece, 0);
    }
}

static bool take_piece(struct assignment *assignment, enum use use, uint32_t family,
                       struct swerve_prefix *piece, struct swerve_error *error)
{
    struct range *range = &assignment->ranges[use][family];

    do {
        *piece = shortened(range->next, range->piece);
        if (!swerve_prefix_contains(&range->whole, piece))
            return swerve_fail(error, "no subnet is left in %s; give the addresses",
                               swerve_prefix_format(&range->whole).text);
        range->next = first_address_after(*piece);
    } while (index_find(&assignment->touched, piece, sizeof *piece) != NONE);
    reserve(assignment, *piece);
    return true;
}

/* Lists the link ends on this link's subnet: both ends, or all members of its LAN. */
static uint32_t ends_on_subnet(const struct topology *topology, struct link *link,
                               struct link_end **ends)
{
    if (link->lan == NONE) {
        ends[0] = &link->ends[0];
        ends[1] = &link->ends[1];
        return 2;
    }

    const struct link_group *lan = &topology->lans.items[link->lan];

    for (uint32_t i = 0; i < lan->links.count; i++)
        ends[i] = &topology->links.items[lan->links.items[i]].ends[0];
    return lan->links.count;
}

/* If the input gives only a link's subnet, its first addresses stand in for the real ones. */
static bool fill_subnet(struct assignment *assignment, struct link *link, uint32_t family,
                        struct swerve_error *error)
{
    struct link_end *ends[TOPOLOGY_MAX_LAN_MEMBERS];
    const struct swerve_prefix *subnet = &link->subnet, *own = &link->ends[0].addresses[family];

    if (!subnet->length || subnet->family != family)
        return true;

    uint32_t count = own->length ? 0 : ends_on_subnet(assignment->topology, link, ends);

    for (uint32_t i = 0; i < count; i++)
        ends[i]->addresses[family] =
            swerve_address_add(*subnet, i + (subnet->length + 1 < swerve_address_bits(family)));
    if (own->length != subnet->length || !swerve_prefix_contains(subnet, own) ||
        subnet->length >= swerve_address_bits(family))
        return swerve_fail(error, "%s is not the subnet of this link's ports",
                           swerve_prefix_format(subnet).text);
    return true;
}

static bool check_given(struct assignment *assignment, struct link *link, uint32_t family,
                        struct swerve_error *error)
{
    struct link_end *ends[TOPOLOGY_MAX_LAN_MEMBERS] = {link->ends};

    ends_on_subnet(assignment->topology, link, ends);

    struct swerve_prefix subnet = swerve_prefix_subnet(ends[0]->addresses[family]);

    for (uint32_t side = 0; side < link_end_count(link); side++) {
        const struct swerve_prefix *address = &link->ends[side].addresses[family];
        struct swerve_prefix host = swerve_prefix_host(*address);

        if (!address->length != !subnet.length)
            return swerve_fail(error, "subnet %s: give addresses to all of its ports, or to none",
                               swerve_prefix_format(subnet.length ? &subnet : address).text);
        if (!address->length)
            continue;
        if (address->length != subnet.length || !swerve_prefix_contains(&subnet, address))
            return swerve_fail(error, "%s is not in its neighbour's subnet, %s",
                               swerve_prefix_format(address).text,
                               swerve_prefix_format(&subnet).text);
        if (topology_is_routable(&host) &&
            index_add(&assignment->scratch, &assignment->addresses, &host, sizeof host, 0) != NONE)
            return swerve_fail(error, "address %s is on two ports",
                               swerve_address_format(address).text);
        reserve(assignment, subnet);
        reserve(assignment, host);
    }
    return true;
}

static bool assign_subnet(struct assignment *assignment, struct link *link, uint32_t family,
                          struct swerve_error *error)
{
    struct link_end *ends[TOPOLOGY_MAX_LAN_MEMBERS];
    struct swerve_prefix subnet;
    bool lan = link->lan != NONE;

    if (link->ends[0].addresses[family].length)
        return true;
    if (!take_piece(assignment, lan ? FOR_LANS : FOR_LINKS, family, &subnet, error))
        return false;
    for (uint32_t i = 0, count = ends_on_subnet(assignment->topology, link, ends); i < count; i++)
        ends[i]->addresses[family] = swerve_address_add(subnet, i + lan);
    return true;
}

/* Every router gets a prefix of its own in each family, so that there is something to send to. */
static bool assign_host_prefixes(struct assignment *assignment, struct swerve_error *error)
{
    struct topology *topology = assignment->topology;
    bool *served =
        POOL_ARRAY(&assignment->scratch, bool, (size_t)topology->routers.count *SWERVE_FAMILIES);
    struct swerve_prefix address, piece;

    VECTOR_EACH (prefix, topology->prefixes)
        if (prefix->owners.count == 1 && topology_address_in(topology, &prefix->prefix, &address))
            served[prefix->owners.items[0].router * SWERVE_FAMILIES + prefix->prefix.family] = true;
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        topology->origin = topology->routers.items[router].origin;
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
            if (served[router * SWERVE_FAMILIES + family])
                continue;
            if (!take_piece(assignment, FOR_HOSTS, family, &piece, error))
                return false;
            if (!topology_add_prefix(topology, &piece, (struct owner){router, 0}, NONE, error))
                return false;
        }
    }
    return true;
}

static bool for_each_subnet(struct assignment *assignment,
                            bool (*step)(struct assignment *, struct link *, uint32_t,
                                         struct swerve_error *),
                            struct swerve_error *error)
{
    VECTOR_EACH (link, assignment->topology->links) {
        assignment->topology->origin = link->origin;
        if (!step(assignment, link, SWERVE_IPV4, error))
            return false;
        if (!step(assignment, link, SWERVE_IPV6, error))
            return false;
    }
    return true;
}

bool topology_assign_addresses(struct topology *topology, struct swerve_error *error)
{
    struct assignment assignment = {.topology = topology};

    for (uint32_t use = 0; use < USES; use++) {
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
            assignment.ranges[use][family] = ranges[use][family];
            assignment.ranges[use][family].next = ranges[use][family].whole;
        }
    }
    for (size_t i = 0; i < ARRAY_SIZE(topology_unroutable); i++)
        reserve(&assignment, topology_unroutable[i]);
    VECTOR_EACH (prefix, topology->prefixes)
        reserve(&assignment, prefix->prefix);
    VECTOR_EACH (route, topology->routes)
        reserve(&assignment, route->prefix);

    bool ok = for_each_subnet(&assignment, fill_subnet, error);

    ok = ok && for_each_subnet(&assignment, check_given, error);
    ok = ok && for_each_subnet(&assignment, assign_subnet, error);
    ok = ok && assign_host_prefixes(&assignment, error);
    pool_free(&assignment.scratch);
    return ok;
}

/* Finds the shortest reserved prefix that is longer than `prefix` and contains the address. */
static bool find_longer(const struct topology *topology, const struct swerve_prefix *prefix,
                        const struct swerve_prefix *address, struct swerve_prefix *longer)
{
    for (uint32_t length = prefix->length + 1U; length <= address->length; length++) {
        *longer = shortened(*address, length);
        if (index_find(&topology->reserved, longer, sizeof *longer) != NONE)
            return true;
    }
    return false;
}

bool topology_address_in(const struct topology *topology, const struct swerve_prefix *prefix,
                         struct swerve_prefix *address)
{
    struct swerve_prefix longer, last = swerve_prefix_last(*prefix);

    /* By custom the first address names the subnet and the second is its gateway. */
    *address =
        swerve_address_add(swerve_prefix_host(*prefix), last.length - prefix->length >= 2 ? 2 : 0);
    while (find_longer(topology, prefix, address, &longer)) {
        if (swerve_prefix_contains(&longer, &last))
            return false;
        *address = first_address_after(longer);
    }
    return true;
}

bool topology_routes_by(const struct topology *topology, const struct swerve_prefix *prefix,
                        const struct swerve_prefix *address)
{
    struct swerve_prefix longer;

    return swerve_prefix_contains(prefix, address) &&
           !find_longer(topology, prefix, address, &longer);
}

struct swerve_prefix topology_host_address(const struct topology *topology, uint32_t router,
                                           enum swerve_family family)
{
    struct swerve_prefix address = {0};

    VECTOR_EACH (index, topology->destinations.items[router].prefixes) {
        const struct swerve_prefix *prefix = &topology->prefixes.items[*index].prefix;

        if (prefix->family == family && topology_address_in(topology, prefix, &address))
            break;
    }
    return address;
}
