#include "control/design/traffic/problem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/planner/topology/traffic.h"

/* The policy that steers the traffic between two routers' hosts, or NULL. */
static const struct policy *policy_for(const struct topology *topology, uint32_t source,
                                       uint32_t target)
{
    const struct policy *found = NULL;

    VECTOR_EACH (index, topology->routers.items[source].policies) {
        const struct policy *policy = &topology->policies.items[*index];
        struct swerve_prefix host = topology_host_address(topology, target, SWERVE_IPV4);

        if (policy->destination == target &&
            (!policy->has_prefix || swerve_prefix_contains(&policy->prefix, &host)) &&
            (!found || policy->prefix.length > found->prefix.length))
            found = policy;
    }
    return found;
}

static void add_commodity(struct pool *pool, struct traffic_problem *problem,
                          struct commodity commodity)
{
    if (commodity.source != commodity.target && commodity.rate > 0 &&
        routing_row(&problem->routing, commodity.source)[commodity.target] < UNREACHABLE)
        VECTOR_PUSH(pool, problem->commodities, commodity);
}

static void add_legs(struct pool *pool, struct traffic_problem *problem,
                     const struct policy *policy, double rate)
{
    const struct topology *topology = problem->topology;
    uint32_t at = policy->source, directions[2];

    VECTOR_EACH (waypoint, policy->waypoints) {
        add_commodity(pool, problem, (struct commodity){at, waypoint->router, rate, true});
        at = waypoint->router;
        if (waypoint->kind != WAYPOINT_LINK)
            continue;

        uint32_t index = topology_find_adjacency(topology, at, waypoint->far, waypoint->index);

        for (uint32_t left =
                 adjacency_directions(topology, &topology->adjacencies.items[index], directions);
             left-- > 0;)
            problem->pinned[directions[left]] += rate;
        at = waypoint->far;
    }
    add_commodity(pool, problem, (struct commodity){at, policy->destination, rate, true});
}

static int compare_commodities(const void *left, const void *right)
{
    const struct commodity *a = left, *b = right;

    if (a->rate != b->rate)
        return a->rate > b->rate ? -1 : 1;
    return a->source != b->source ? (int)a->source - (int)b->source
                                  : (int)a->target - (int)b->target;
}

void traffic_problem_init(struct pool *pool, const struct topology *topology,
                          const struct traffic_options *options, struct traffic_problem *problem)
{
    size_t routers = topology->routers.count;
    double *rates = POOL_ARRAY(pool, double, routers *routers);

    *problem = (struct traffic_problem){topology, options, .directions = 2 * topology->links.count,
                                        .capacities = traffic_capacities(pool, topology)};
    problem->pinned = POOL_ARRAY(pool, double, problem->directions);
    routing_compute(pool, topology, &problem->routing);
    VECTOR_EACH (demand, topology->demands)
        rates[demand->source * routers + demand->target] += demand->rate;
    for (uint32_t source = 0; source < routers; source++) {
        for (uint32_t target = 0; target < routers; target++) {
            const struct policy *policy = policy_for(topology, source, target);
            double rate = rates[source * routers + target];

            if (policy)
                add_legs(pool, problem, policy, rate);
            else
                add_commodity(pool, problem, (struct commodity){source, target, rate, false});
        }
    }
    if (problem->commodities.count)
        qsort(problem->commodities.items, problem->commodities.count, sizeof(struct commodity),
              compare_commodities);
}

struct traffic_solution solution_create(struct pool *pool, const struct traffic_problem *problem)
{
    struct traffic_solution solution = {
        POOL_ARRAY(pool, uint32_t, problem->directions),
        POOL_ARRAY(pool, struct waypoint_list, problem->commodities.count), INFINITY};

    for (uint32_t direction = 0; direction < problem->directions; direction++)
        solution.costs[direction] = direction_end(problem->topology, direction)->cost;
    return solution;
}

void solution_copy(const struct traffic_problem *problem, const struct traffic_solution *from,
                   struct traffic_solution *to)
{
    memcpy(to->costs, from->costs, problem->directions * sizeof *to->costs);
    memcpy(to->vias, from->vias, problem->commodities.count * sizeof *to->vias);
    to->utilisation = from->utilisation;
}

struct reweighted *solution_route(struct pool *pool, const struct traffic_problem *problem,
                                  const struct traffic_solution *solution)
{
    struct reweighted *reweighted = reweighted_create(pool, &problem->routing);

    reweighted_set_costs(reweighted, solution->costs);
    return reweighted;
}
