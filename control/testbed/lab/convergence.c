/* Checks that the routers' kernels have the shortest paths. It asks the kernels, and no daemon. */
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "control/common/linux/netns.h"
#include "control/planner/topology/spf.h"
#include "control/testbed/lab/host.h"
#include "control/testbed/lab/internal.h"

enum {
    DISCARD_PORT = 9
};

struct survey {
    struct pool *pool;
    const struct lab *lab;
    const uint32_t *costs;
    struct graph graph;
    uint64_t *distances[LAB_MAX_ROUTERS];
};

/* One of a router's ports, with its address in the family that is being checked. */
struct egress {
    const char *port;
    struct swerve_prefix address;
};

/*
 * Whether the router's route to the target leaves by this port. Connecting a UDP socket looks the
 * route up, and sends nothing. IPv6 refuses if the socket is bound to another interface; IPv4 does
 * not, but takes its source address from the right one. With next-hop objects, `ip route get` and
 * IPv6's choice of a source address may both go by a route that has been deleted.
 */
static bool leaves_by(const struct survey *survey, uint32_t router, struct egress egress,
                      const struct swerve_prefix *target, struct swerve_error *error)
{
    const char *name = lab_kernel_interface(survey->pool, survey->lab, router, egress.port);
    struct host_address peer = host_endpoint(target, DISCARD_PORT);
    int socket =
        netns_socket(survey->lab->routers[router].netns, peer.storage.ss_family, SOCK_DGRAM, error);
    struct sockaddr_in own = {0};
    bool leaves;

    if (socket < 0)
        return false;
    if (target->family == SWERVE_IPV6) {
        leaves =
            setsockopt(socket, SOL_SOCKET, SO_BINDTODEVICE, name, (socklen_t)strlen(name)) == 0;
        leaves = leaves && connect(socket, host_sockaddr(&peer), peer.size) == 0;
    } else {
        leaves = connect(socket, host_sockaddr(&peer), peer.size) == 0;
        leaves =
            leaves && getsockname(socket, (struct sockaddr *)&own, &(socklen_t){sizeof own}) == 0;
        leaves = leaves && memcmp(&own.sin_addr, egress.address.bytes, sizeof own.sin_addr) == 0;
    }
    close(socket);
    if (!leaves)
        return swerve_fail_check(error, "the kernel of '%s' does not send to %s by %s",
                                 topology_name(survey->lab->topology, router),
                                 swerve_address_format(target).text, name);
    return true;
}

static bool is_on_shortest_path(const struct survey *survey, const struct adjacency *adjacency,
                                uint32_t to)
{
    uint32_t direction =
        topology_direction(survey->lab->topology, adjacency->link, adjacency->from);
    uint32_t cost = survey->costs ? survey->costs[direction] : adjacency->cost;

    return cost != NONE && (adjacency->to == to || !survey->graph.overloaded[adjacency->to]) &&
           cost + survey->distances[adjacency->to][to] == survey->distances[adjacency->from][to];
}

/*
 * `target` is an address behind router `to`. If `to` is `from`, it is behind that exit's transit
 * AS.
 */
static bool check_route(const struct survey *survey, uint32_t from, uint32_t to,
                        struct swerve_prefix target, struct swerve_error *error)
{
    const struct topology *topology = survey->lab->topology;
    const struct router *router = &topology->routers.items[from];

    if (from == to) {
        const struct lab_router *exit = &survey->lab->routers[from];
        struct egress transit = {exit->transit_port,
                                 lab_transit_address(exit->exit_rank, target.family, SIDE_EXIT)};

        return leaves_by(survey, from, transit, &target, error);
    }
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];
        const struct link_end *end = topology_end(topology, adjacency->link, from);

        if (is_on_shortest_path(survey, adjacency, to) &&
            leaves_by(survey, from, (struct egress){end->port, end->addresses[target.family]},
                      &target, error))
            return true;
    }
    return false;
}

/* The first and the last of the announced prefixes stand for all. */
static bool check_internet(const struct survey *survey, uint32_t from, uint32_t family,
                           struct swerve_error *error)
{
    VECTOR_EACH (router, survey->lab->options.exits)
        if (survey->distances[from][*router] < UNREACHABLE) {
            if (!check_route(survey, from, *router, lab_host_in(RANGE_INTERNET, family, 0), error))
                return false;
            return check_route(survey, from, *router, survey->lab->internet.addresses[family],
                               error);
        }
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
        if (!check_route(survey, from, to, far->host[family], error))
            return false;
        if (far->customer.netns &&
            !check_route(survey, from, to, far->customer.addresses[family], error))
            return false;
    }
    /* A router that has lost all of its links may have lost its transit too. */
    return !reachable || check_internet(survey, from, family, error);
}

bool lab_has_converged(const struct lab *lab, const uint32_t *costs, struct swerve_error *error)
{
    struct pool pool = {0};
    struct survey survey = {.pool = &pool, .lab = lab, .costs = costs};
    uint32_t routers = lab->topology->routers.count;
    struct spf spf;
    bool ok = true;

    graph_build_with(&pool, lab->topology, costs, &survey.graph);
    spf_init(&pool, &survey.graph, &spf);
    for (uint32_t from = 0; from < routers; from++) {
        survey.distances[from] = POOL_ARRAY(&pool, uint64_t, survey.graph.node_count);
        spf_run(&spf, NULL, from, survey.distances[from]);
    }
    for (uint32_t from = 0; ok && from < routers; from++) {
        if (lab_routes_unlike_plan(lab, from))
            continue;
        ok = check_router(&survey, from, SWERVE_IPV4, error);
        ok = ok && check_router(&survey, from, SWERVE_IPV6, error);
    }
    pool_free(&pool);
    return ok;
}
