/*
 * A network: routers, links, LANs, shared-risk link groups (SRLGs) and prefixes.
 *
 * A reader adds what its input says (see build.h). Then topology_finish() checks it, assigns the
 * ports, addresses and labels that were left out, and derives the adjacencies and destinations.
 * Objects refer to each other by their index in the topology's vectors, and NONE means no object.
 *
 * Three views of the same wiring are used:
 *
 *   link       a cable between two routers, or from one router to a LAN. Links are what fails.
 *   direction  one direction of a link. Costs, capacities and loads belong to directions.
 *   adjacency  a router's connection to one neighbour. Next hops and labels belong to these.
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

/* The capacity, in bits a second, that is assumed for a link which has none. */
#define TOPOLOGY_DEFAULT_CAPACITY 1e10

/* Where in the input an object was defined, so that a later check can name the line. */
struct origin {
    uint32_t line;
    const void *node; /* the data node of YANG input, whose line is looked up only for an error */
};

/* Flags for the values that the input gave. Swerve assigned the others. */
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
    uint32_t sid; /* its node SID, as an index into every router's SRGB */
    uint32_t srgb_first, srgb_last;
    /* The most labels that it can push. */
    uint32_t max_stack;
    /* The IS-IS overload bit: the router carries no transit traffic. */
    bool overloaded;
    bool lacks_swerve; /* it forwards IP in its kernel, and cannot read labels */
    bool located;
    double x, y;
    /* Ports towards hosts or other networks, and not towards routers of this topology. */
    VECTOR(const char *) edge_ports;
    bool finds_edge_ports; /* ports with an address in one of its prefixes are edge ports too */
    uint32_t given;
    struct origin origin;

    VECTOR(uint32_t) links;
    uint32_t first_adjacency, adjacency_end; /* the range of adjacencies that leave it */
    VECTOR(uint32_t) arrivals;               /* the adjacencies that lead to it */
    VECTOR(uint32_t) policies;               /* the policies whose source it is */
};

struct link_end {
    uint32_t router;
    uint32_t cost;     /* of sending from this end */
    uint64_t capacity; /* bits a second; 0 if unknown */
    const char *port;
    struct swerve_prefix addresses[SWERVE_FAMILIES];
    uint32_t label;
    /*
     * If the router's address on this link is unknown, another address for which it answers ARP,
     * such as its loopback. Otherwise the length is 0.
     */
    struct swerve_prefix contact;
};

/* A point-to-point link, or one router's attachment to a LAN, which has only ends[0]. */
struct link {
    struct link_end ends[2];
    uint32_t lan;  /* NONE if point-to-point */
    uint32_t mtu;  /* 0 if unknown */
    double length; /* 0 if unknown */
    /*
     * If this is set (its length is not 0), each router finds its port by this subnet, and the
     * ports' names are only placeholders.
     */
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

/* A router that advertises a prefix. */
struct owner {
    uint32_t router, metric;
};

struct prefix {
    struct swerve_prefix prefix;
    VECTOR(struct owner) owners;
    uint32_t sid; /* only for an anycast prefix, which has several owners */
    struct origin origin;
};

/* A BGP or static route at `router`, whose next hop resolves to the router `exit`. */
struct resolved_route {
    uint32_t router, exit;
    struct swerve_prefix prefix;
    struct origin origin;
};

struct demand {
    uint32_t source, target;
    double rate; /* bits a second */
};

/* A router's connection to one neighbour. Across a LAN it uses two links, one for each router. */
struct adjacency {
    uint32_t from, to;
    uint32_t link, far_link; /* at `from` and at `to` */
    uint32_t lan;
    uint32_t cost;
    uint32_t index; /* numbers parallel adjacencies between the same two routers, from 0 */
    uint32_t label;
    bool label_is_given;
};

/* An extra routing context on the router `host`. Only repaired packets enter it. */
struct virtual_router {
    const char *name;
    uint32_t host;
    uint32_t number; /* counts the virtual routers of one host, from 1 */
};

/* A one-way link that runs over one physical adjacency. At least one end is a virtual router. */
struct virtual_link {
    uint32_t from, to; /* virtual routers; NONE means the physical router at that end */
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
    WAYPOINT_VIA,     /* pass this router; a repair may skip it */
    WAYPOINT_SERVICE, /* pass this router; a repair may not skip it */
    WAYPOINT_LINK,    /* take this adjacency; a repair may skip it */
};

extern const char *const waypoint_kind_names[];

struct waypoint {
    enum waypoint_kind kind;
    uint32_t router;
    uint32_t far, index; /* for WAYPOINT_LINK: the neighbour, and which parallel link */
};

/* A segment-routing policy: it steers traffic that enters the network at `source`. */
struct policy {
    uint32_t source, destination;
    bool has_prefix; /* without a prefix, it steers all traffic for the destination */
    struct swerve_prefix prefix;
    VECTOR(struct waypoint) waypoints;
    struct origin origin;
};

/*
 * What paths are computed to. The first destinations are the routers, with the same indexes. After
 * them comes one for each anycast group: a set of routers that advertise the same prefixes.
 */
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

    /* If it was read from an IGP's database: all labels and SIDs that any router advertises. */
    bool is_from_igp;
    VECTOR(struct label_range) igp_labels;
    VECTOR(uint32_t) igp_sids;

    const char *format, *costs; /* the names of the input format and of the cost rule */
    double rate_unit;           /* the input's unit of rates, in bits a second */
    VECTOR(const char *) notes; /* remarks for the user, on what a reader assumed or left out */
    /* How many prefixes came from the input; assigned ones follow them. */
    uint32_t given_prefixes;

    struct index router_names, virtual_names, lan_names, srlg_names, prefix_index;
    struct index reserved; /* every prefix and subnet in use */
    struct origin origin;  /* of what is being added or checked */
};

void topology_free(struct topology *topology);

bool topology_find_router(const struct topology *topology, const char *name, uint32_t *router,
                          struct swerve_error *error);

/* Returns the `index`th adjacency between two routers, or NONE. */
uint32_t topology_find_adjacency(const struct topology *topology, uint32_t from, uint32_t to,
                                 uint32_t index);

/* Whether this describes a running network, whose routers take their routes from an IGP. */
bool topology_is_live(const struct topology *topology);

/* Returns a range of the IGP's labels that overlaps `count` labels from `first`, or NULL. */
const struct label_range *topology_find_igp_labels(const struct topology *topology, uint32_t first,
                                                   uint64_t count);

/* The first router that lacks Swerve, or NULL. */
const struct router *topology_find_unequipped(const struct topology *topology);

/* Whether all coordinates could be longitudes and latitudes. */
bool topology_is_geographic(const struct topology *topology);

/* Counts point-to-point links, and not attachments to LANs. */
uint32_t topology_count_links(const struct topology *topology);

/* Finds an address whose longest match is this prefix. Returns false if there is none. */
bool topology_address_in(const struct topology *topology, const struct swerve_prefix *prefix,
                         struct swerve_prefix *address);

/* Whether `prefix` is the longest match of `address`. */
bool topology_routes_by(const struct topology *topology, const struct swerve_prefix *prefix,
                        const struct swerve_prefix *address);

/* The address that stands for the router's hosts, in the tracer and in the lab. */
struct swerve_prefix topology_host_address(const struct topology *topology, uint32_t router,
                                           enum swerve_family family);

static inline const char *topology_name(const struct topology *topology, uint32_t router)
{
    return topology->routers.items[router].name;
}

/* Returns the name of the link's source (side 0) or of its target (side 1). */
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

/* Returns the router's own end of a link. */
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
 * Returns the direction of `link` that leaves the router `from`.
 *
 * Direction 2 * link leaves ends[0], and 2 * link + 1 leads to it. So `direction / 2` is the link,
 * and `direction ^ 1` is the opposite direction. The direction from a LAN to a router has no cost.
 */
static inline uint32_t topology_direction(const struct topology *topology, uint32_t link,
                                          uint32_t from)
{
    return 2 * link + (topology->links.items[link].ends[0].router != from);
}

/* Returns the sending end. For the direction from a LAN, it returns the receiving end. */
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

/* Names the router or LAN at which the direction begins. */
const char *direction_origin(const struct topology *topology, uint32_t direction);

/* Lists the directions that an adjacency uses, and returns their number: 1, or 2 across a LAN. */
static inline uint32_t adjacency_directions(const struct topology *topology,
                                            const struct adjacency *adjacency,
                                            uint32_t directions[2])
{
    directions[0] = topology_direction(topology, adjacency->link, adjacency->from);
    directions[1] = 2 * adjacency->far_link + 1;
    return adjacency->lan == NONE ? 1 : 2;
}

/* Changes a cost in a finished topology, and updates the adjacencies that use it. */
void topology_set_cost(struct topology *topology, uint32_t direction, uint32_t cost);

/* Returns the router's entry among the destination's owners, or NULL if it is not one. */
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
