/*
 * A network: routers, links, LANs, shared-risk groups and prefixes.
 *
 * A reader adds what its input says, then topology_finish() checks it, assigns what was left out
 * and derives the adjacencies and destinations. Things refer to each other by index.
 */
#ifndef TOPOLOGY_TOPOLOGY_H
#define TOPOLOGY_TOPOLOGY_H

#include "control/common/base/index.h"
#include "dataplane/fib/prefix.h"

enum {
    TOPOLOGY_MAX_ROUTERS = 10000,
    TOPOLOGY_MAX_LINKS = 100000,
    TOPOLOGY_MAX_LANS = 1000,
    TOPOLOGY_MAX_LAN_MEMBERS = 250,
    TOPOLOGY_MAX_ANYCAST = 1000, /* distinct sets of routers that share a prefix */
    TOPOLOGY_MAX_PREFIXES = 100000,
    TOPOLOGY_MAX_DEMANDS = 4000000,
    TOPOLOGY_MAX_VIRTUAL_ROUTERS = 4000,
    TOPOLOGY_MAX_VIRTUAL_LINKS = 50000,
    TOPOLOGY_MAX_POLICIES = 100000,
    TOPOLOGY_MAX_WAYPOINTS = 30, /* of one policy */
    TOPOLOGY_MAX_NAME = 64,      /* bytes */
    TOPOLOGY_MAX_COST = 16777214,
    TOPOLOGY_COSTED_OUT = 65535, /* OSPF's highest cost */
};

/* Bits a second, of a link whose capacity is unknown. */
#define TOPOLOGY_DEFAULT_CAPACITY 1e10

/* Where the input said something, so that a later check can name the line. */
struct origin {
    uint32_t line;
    const void *node; /* in YANG input, whose lines are found only when needed */
};

/* What the input gave, as against what was assigned. */
enum given {
    GIVEN_IPV4 = 1 << SWERVE_IPV4,
    GIVEN_IPV6 = 1 << SWERVE_IPV6,
    GIVEN_PORTS = 4,
    GIVEN_LABELS = 8,
    GIVEN_SID = 16,
    GIVEN_SRGB = 32
};

struct router {
    const char *name;
    uint32_t sid; /* an index into every router's SRGB */
    uint32_t srgb_first, srgb_last;
    uint32_t max_stack;
    bool overloaded;
    bool lacks_swerve; /* it forwards IP by its kernel alone, and reads no label */
    bool located;
    double x, y;
    VECTOR(const char *) edge_ports;
    bool finds_edge_ports; /* those that are on its own prefixes are, too */
    uint32_t given;
    struct origin origin;

    VECTOR(uint32_t) links;
    uint32_t first_adjacency, adjacency_end; /* those that leave it */
    VECTOR(uint32_t) arrivals;               /* those that lead to it */
    VECTOR(uint32_t) policies;               /* whose source it is */
};

struct link_end {
    uint32_t router;
    uint32_t cost;     /* of sending from this end */
    uint64_t capacity; /* bits a second; 0 if unknown */
    const char *port;
    struct swerve_prefix addresses[SWERVE_FAMILIES];
    uint32_t label;
    /* If its address on the link is not known, another that it answers ARP for; or of length 0. */
    struct swerve_prefix contact;
};

/* A point-to-point link, or one router's attachment to a LAN, which has only ends[0]. */
struct link {
    struct link_end ends[2];
    uint32_t lan;  /* NONE if point-to-point */
    uint32_t mtu;  /* 0 if unknown */
    double length; /* 0 if unknown */
    /* Unless its length is 0, the routers find the ports by it, and their names mean nothing. */
    struct swerve_prefix subnet;
    VECTOR(uint32_t) srlgs;
    uint32_t given;
    struct origin origin;
};

/* A LAN or a shared-risk group. */
struct link_group {
    const char *name;
    VECTOR(uint32_t) links;
};

struct owner {
    uint32_t router, metric;
};

struct prefix {
    struct swerve_prefix prefix;
    VECTOR(struct owner) owners;
    uint32_t sid; /* if it has several owners */
    struct origin origin;
};

/* A BGP or static route: one router knows it, and sends its traffic to an exit. */
struct resolved_route {
    uint32_t router, exit;
    struct swerve_prefix prefix;
    struct origin origin;
};

struct demand {
    uint32_t source, target;
    double rate; /* bits a second */
};

/* One direction between two routers. Across a LAN it takes two links. */
struct adjacency {
    uint32_t from, to;
    uint32_t link, far_link; /* at `from` and at `to` */
    uint32_t lan;
    uint32_t cost;
    uint32_t index; /* among those between the same two routers */
    uint32_t label;
    bool label_is_given;
};

/* A further routing context on a router, which only repaired packets enter. */
struct virtual_router {
    const char *name;
    uint32_t host;
    uint32_t number; /* among its host's, from 1 */
};

/* It has one direction, and lies on one adjacency. At least one end is a virtual router. */
struct virtual_link {
    uint32_t from, to; /* virtual routers; NONE for the adjacency's own router */
    uint32_t adjacency;
    uint32_t cost;

    /* How the input names the adjacency. */
    uint32_t hosts[2], index;
    struct origin origin;
};

struct overlay {
    VECTOR(struct virtual_router) routers;
    VECTOR(struct virtual_link) links;
};

enum waypoint_kind {
    WAYPOINT_VIA,     /* a router, which a repair may pass by */
    WAYPOINT_SERVICE, /* one that it may not */
    WAYPOINT_LINK,    /* an adjacency, which it may */
};

extern const char *const waypoint_kind_names[];

struct waypoint {
    enum waypoint_kind kind;
    uint32_t router;
    uint32_t far, index; /* of a link from `router` */
};

/* Steers what enters the network at the source. */
struct policy {
    uint32_t source, destination;
    bool has_prefix; /* without one, it is for all of the destination's traffic */
    struct swerve_prefix prefix;
    VECTOR(struct waypoint) waypoints;
    struct origin origin;
};

/* Destination i is router i. After the routers come the sets of routers that share prefixes. */
struct destination {
    const char *name;
    uint32_t sid;
    bool sid_is_given;
    const struct owner *owners;
    uint32_t owner_count;
    VECTOR(uint32_t) prefixes;
};

struct label_range {
    uint32_t first, last;
};

struct topology {
    struct pool pool;
    VECTOR(struct router) routers;
    VECTOR(struct link) links;
    VECTOR(struct link_group) lans, srlgs;
    VECTOR(struct prefix) prefixes;
    VECTOR(struct resolved_route) routes;
    VECTOR(struct adjacency) adjacencies;
    VECTOR(struct destination) destinations;
    VECTOR(struct demand) demands;
    struct overlay overlay;
    VECTOR(struct policy) policies;

    /* Of an IGP's database: all blocks and labels that any router advertises, and all SIDs. */
    bool is_from_igp;
    VECTOR(struct label_range) igp_labels;
    VECTOR(uint32_t) igp_sids;

    const char *format, *costs; /* that it was read from; the rule that they were set by */
    double rate_unit;           /* the bits a second that the input means by 1 */
    VECTOR(const char *) notes; /* of what a reader chose or left out, for the user */
    uint32_t given_prefixes;    /* the rest are assigned */

    struct index router_names, virtual_names, lan_names, srlg_names, prefix_index;
    struct index reserved; /* every prefix and subnet in use */
    struct origin origin;  /* of what is being added or checked */
};

void topology_free(struct topology *topology);

bool topology_find_router(const struct topology *topology, const char *name, uint32_t *router,
                          struct swerve_error *error);

/* NONE if there is none. */
uint32_t topology_find_adjacency(const struct topology *topology, uint32_t from, uint32_t to,
                                 uint32_t index);

/* Whether its routers take their routes from an IGP that is running already. */
bool topology_is_live(const struct topology *topology);

/* One of the IGP's ranges that has any of these labels, or NULL. */
const struct label_range *topology_find_igp_labels(const struct topology *topology, uint32_t first,
                                                   uint64_t count);

/* The first router that lacks Swerve, or NULL. */
const struct router *topology_find_unequipped(const struct topology *topology);

/* Whether all coordinates could be longitudes and latitudes. */
bool topology_is_geographic(const struct topology *topology);

/* Point-to-point links only. */
uint32_t topology_count_links(const struct topology *topology);

/* An address that routes by this prefix and no longer one. False if there is none. */
bool topology_address_in(const struct topology *topology, const struct swerve_prefix *prefix,
                         struct swerve_prefix *address);

bool topology_routes_by(const struct topology *topology, const struct swerve_prefix *prefix,
                        const struct swerve_prefix *address);

/* The address that stands for the router's hosts, in the tracer and in the lab. */
struct swerve_prefix topology_host_address(const struct topology *topology, uint32_t router,
                                           enum swerve_family family);

static inline const char *topology_name(const struct topology *topology, uint32_t router)
{
    return topology->routers.items[router].name;
}

/* The name at side 0, where it begins, or at side 1. */
static inline const char *virtual_link_end(const struct topology *topology,
                                           const struct virtual_link *link, uint32_t side)
{
    uint32_t member = side ? link->to : link->from;

    return member == NONE ? topology_name(topology, link->hosts[side])
                          : topology->overlay.routers.items[member].name;
}

static inline uint32_t link_end_count(const struct link *link)
{
    return link->lan == NONE ? 2 : 1;
}

static inline struct link_end *topology_end(const struct topology *topology, uint32_t link,
                                            uint32_t router)
{
    struct link_end *ends = topology->links.items[link].ends;

    return &ends[ends[0].router != router];
}

/* A link is drained for maintenance by giving either end the highest cost of OSPF or of IS-IS. */
static inline bool link_is_drained(const struct link *link)
{
    for (uint32_t side = 0; side < link_end_count(link); side++)
        if (link->ends[side].cost == TOPOLOGY_COSTED_OUT ||
            link->ends[side].cost == TOPOLOGY_MAX_COST)
            return true;
    return false;
}

static inline bool adjacency_is_drained(const struct topology *topology,
                                        const struct adjacency *adjacency)
{
    return link_is_drained(&topology->links.items[adjacency->link]) ||
           link_is_drained(&topology->links.items[adjacency->far_link]);
}

/*
 * A link direction is one direction of a link: 2 * link from ends[0], and the next number towards
 * it. On a LAN that second link direction has no cost.
 */
static inline uint32_t topology_direction(const struct topology *topology, uint32_t link,
                                          uint32_t from)
{
    return 2 * link + (topology->links.items[link].ends[0].router != from);
}

/* The end that sends on the link direction, or that the LAN sends to. */
static inline struct link_end *direction_end(const struct topology *topology, uint32_t direction)
{
    struct link *link = &topology->links.items[direction / 2];

    return &link->ends[direction % 2 && link->lan == NONE];
}

static inline bool direction_has_cost(const struct topology *topology, uint32_t direction)
{
    return direction % 2 < link_end_count(&topology->links.items[direction / 2]);
}

static inline double direction_capacity(const struct topology *topology, uint32_t direction)
{
    uint64_t capacity = direction_end(topology, direction)->capacity;

    return capacity ? (double)capacity : TOPOLOGY_DEFAULT_CAPACITY;
}

/* The router or LAN that it begins at. It ends where `link direction ^ 1` begins. */
const char *direction_origin(const struct topology *topology, uint32_t direction);

/* The link directions that an adjacency takes: one, or two across a LAN. Returns how many. */
static inline uint32_t adjacency_directions(const struct topology *topology,
                                            const struct adjacency *adjacency,
                                            uint32_t directions[2])
{
    directions[0] = topology_direction(topology, adjacency->link, adjacency->from);
    directions[1] = 2 * adjacency->far_link + 1;
    return adjacency->lan == NONE ? 1 : 2;
}

/* In a finished topology. */
void topology_set_cost(struct topology *topology, uint32_t direction, uint32_t cost);

/* NULL unless the router delivers the destination's traffic itself. */
static inline const struct owner *topology_owner(const struct topology *topology,
                                                 uint32_t destination, uint32_t router)
{
    const struct destination *entry = &topology->destinations.items[destination];

    for (uint32_t i = 0; i < entry->owner_count; i++)
        if (entry->owners[i].router == router)
            return &entry->owners[i];
    return NULL;
}

#endif
