/* Asks the kernels, and no daemon, whether they have the shortest paths. */
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "control/lab/host.h"
#include "control/lab/internal.h"
#include "control/linux/netns.h"
#include "control/topology/spf.h"

enum {
    DISCARD_PORT = 9
};

struct survey {
    const struct lab *lab;
    const uint32_t *costs;
    struct graph graph;
    uint64_t *distances[LAB_MAX_ROUTERS];
};

/*
 * The router's address on the interface that it would send by, or one of length 0 without a route.
 * Connecting a UDP socket chooses that, and sends nothing. Unlike `ip route get`, it is also right
 * about IPv6 routes that share a next-hop object.
 */
static bool find_source(const char *netns, const struct swerve_prefix *target,
                        struct swerve_prefix *source, struct swerve_error *error)
{
    struct host_address peer = host_endpoint(target, DISCARD_PORT);
    int socket = netns_socket(netns, peer.storage.ss_family, SOCK_DGRAM, error);
    union {
        struct sockaddr any;
        struct sockaddr_in ipv4;
        struct sockaddr_in6 ipv6;
    } own = {0};

    if (socket < 0)
        return false;
    *source = (struct swerve_prefix){.family = target->family};
    if (connect(socket, host_sockaddr(&peer), peer.size) == 0 &&
        getsockname(socket, &own.any, &(socklen_t){sizeof own}) == 0) {
        source->length = swerve_address_bits(target->family);
        memcpy(source->bytes,
               target->family == SWERVE_IPV4 ? (void *)&own.ipv4.sin_addr : &own.ipv6.sin6_addr,
               source->length / 8);
    }
    close(socket);
    return true;
}

/* Whether one of the shortest paths leaves by the interface that has this address. */
static bool begins_shortest_path(const struct survey *survey, uint32_t from, uint32_t to,
                                 const struct swerve_prefix *source)
{
    const struct topology *topology = survey->lab->topology;
    const struct router *router = &topology->routers.items[from];

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];
        uint32_t lane = topology_lane(topology, adjacency->link, from);
        const struct link_end *end = lane_end(topology, lane);
        uint32_t cost = survey->costs ? survey->costs[lane] : end->cost;

        if (cost != NONE && swerve_address_equal(source, &end->addresses[source->family]) &&
            (adjacency->to == to || !survey->graph.overloaded[adjacency->to]) &&
            cost + survey->distances[adjacency->to][to] == survey->distances[from][to])
            return true;
    }
    return false;
}

/* The target is behind router `to`; if that is `from` itself, behind its transit AS. */
static bool check_route(const struct survey *survey, uint32_t from, uint32_t to,
                        struct swerve_prefix target, struct swerve_error *error)
{
    const struct lab_router *router = &survey->lab->routers[from];
    struct swerve_prefix source,
        transit = lab_transit_address(router->exit_rank, target.family, SIDE_EXIT);

    if (!find_source(router->netns, &target, &source, error))
        return false;
    if (from == to ? swerve_address_equal(&source, &transit)
                   : begins_shortest_path(survey, from, to, &source))
        return true;
    return swerve_fail_check(error, "the kernel of '%s' has %s to %s",
                             topology_name(survey->lab->topology, from),
                             source.length ? "a route that is not the shortest" : "no route",
                             swerve_address_format(&target).text);
}

/* The first and the last of the announced prefixes stand for all. */
static bool check_internet(const struct survey *survey, uint32_t from, uint32_t family,
                           struct swerve_error *error)
{
    VECTOR_EACH (router, survey->lab->options.exits)
        if (survey->distances[from][*router] < UNREACHABLE)
            return check_route(survey, from, *router, lab_host_in(RANGE_INTERNET, family, 0),
                               error) &&
                   check_route(survey, from, *router, survey->lab->internet.addresses[family],
                               error);
    return true;
}

static bool check_router(const struct survey *survey, uint32_t from, uint32_t family,
                         struct swerve_error *error)
{
    const struct lab *lab = survey->lab;
    uint32_t reachable = 0;

    for (uint32_t to = 0; to < lab->topology->routers.count; to++) {
        const struct lab_router *far = &lab->routers[to];

        if (to == from || survey->distances[from][to] >= UNREACHABLE)
            continue;
        reachable++;
        if (!check_route(survey, from, to, far->host[family], error) ||
            (far->customer.netns &&
             !check_route(survey, from, to, far->customer.addresses[family], error)))
            return false;
    }
    /* A router that has lost all of its links may have lost its transit too. */
    return !reachable || check_internet(survey, from, family, error);
}

bool lab_has_converged(const struct lab *lab, const uint32_t *costs, struct swerve_error *error)
{
    struct survey survey = {.lab = lab, .costs = costs};
    uint32_t routers = lab->topology->routers.count;
    struct pool pool = {0};
    struct spf spf;
    bool ok = true;

    graph_build_with(&pool, lab->topology, costs, &survey.graph);
    spf_init(&pool, &survey.graph, &spf);
    for (uint32_t from = 0; from < routers; from++) {
        survey.distances[from] = POOL_ARRAY(&pool, uint64_t, survey.graph.node_count);
        spf_run(&spf, NULL, from, survey.distances[from]);
    }
    for (uint32_t from = 0; ok && from < routers; from++)
        ok =
            lab_routes_unlike_plan(lab, from) || (check_router(&survey, from, SWERVE_IPV4, error) &&
                                                  check_router(&survey, from, SWERVE_IPV6, error));
    pool_free(&pool);
    return ok;
}
