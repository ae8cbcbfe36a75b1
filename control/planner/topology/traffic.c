#include "control/planner/topology/traffic.h"

#include <math.h>

#include "control/common/base/random.h"

double *traffic_capacities(struct pool *pool, const struct topology *topology)
{
    double *capacities = POOL_ARRAY(pool, double, 2 * (size_t)topology->links.count);

    for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
        capacities[direction] = direction_capacity(topology, direction);
    return capacities;
}

struct demands_by_target traffic_sort(struct pool *pool, const struct topology *topology)
{
    struct demands_by_target sorted = {POOL_ARRAY(pool, struct demand, topology->demands.count),
                                       POOL_ARRAY(pool, uint32_t, topology->routers.count + 2), 0};

    VECTOR_EACH (demand, topology->demands) {
        sorted.first[demand->target + 2]++;
        sorted.total += demand->rate;
    }
    for (uint32_t i = 0; i < topology->routers.count; i++)
        sorted.first[i + 2] += sorted.first[i + 1];
    VECTOR_EACH (demand, topology->demands)
        sorted.demands[sorted.first[demand->target + 1]++] = *demand;
    return sorted;
}

/* Draws a router's total traffic. Most routers send little, and a few send much. */
static double draw_volume(uint64_t *random)
{
    double kind = random_share(random), within = random_share(random);

    return kind < 0.6 ? 10 + 40 * within : kind < 0.95 ? 80 + 50 * within : 150 + 50 * within;
}

struct demands_by_target traffic_by_gravity(struct pool *pool, const struct topology *topology,
                                            uint64_t seed)
{
    uint32_t routers = topology->routers.count, count = 0;
    struct demands_by_target sorted = {POOL_ARRAY(pool, struct demand, (size_t)routers * routers),
                                       POOL_ARRAY(pool, uint32_t, routers + 1), 0};
    double most_links = 1;

    VECTOR_EACH (router, topology->routers)
        most_links = fmax(most_links, router->links.count);
    for (uint32_t target = 0; target < routers; target++) {
        double pull = exp(topology->routers.items[target].links.count / most_links);
        uint64_t random = seed;

        for (uint32_t source = 0; source < routers; source++) {
            double rate = pull * draw_volume(&random);

            if (source != target) {
                sorted.demands[count++] = (struct demand){source, target, rate};
                sorted.total += rate;
            }
        }
        sorted.first[target + 1] = count;
    }
    return sorted;
}

double traffic_congestion(double rate, double capacity)
{
    static const struct {
        double from, slope;
    } pieces[] = {{0, 1}, {1.0 / 3, 3}, {2.0 / 3, 10}, {0.9, 70}, {1, 500}, {1.1, 5000}};
    double cost = rate;

    for (size_t i = 1; i < ARRAY_SIZE(pieces) && rate > pieces[i].from * capacity; i++)
        cost += (pieces[i].slope - pieces[i - 1].slope) * (rate - pieces[i].from * capacity);
    return cost;
}
