/*
 * Backup paths for a k-cube whose dependency cycles have at least k links (Parham, section 3.3.5).
 *
 * For a link in dimension d, the ceil(log2 k) bits above d, cyclically, are a counter. The path
 * adds one to it: it flips them upwards as far as the first 0, crosses d, and undoes the flips.
 */
#include "control/planner/schemes/backup_paths/backup_set.h"

enum {
    MAX_DIMENSIONS = 13
};

struct cube {
    uint32_t dimensions;
    uint32_t *corners; /* each router's */
    uint32_t *links;   /* from each corner in each dimension */
};

/*
 * Gives each router its coordinates. The first router's neighbours are the unit vectors. Any
 * farther router is the bitwise OR of its neighbours that are nearer the first.
 */
static void name_corners(struct pool *pool, const struct topology *topology, uint32_t *corners)
{
    uint32_t *queue = POOL_ARRAY(pool, uint32_t, topology->routers.count),
             *levels = POOL_ARRAY(pool, uint32_t, topology->routers.count), queued = 1;

    levels[0] = 1;
    for (uint32_t done = 0; done < queued; done++) {
        const struct router *router = &topology->routers.items[queue[done]];

        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
            uint32_t next = topology->adjacencies.items[i].to;

            if (!levels[next]) {
                levels[next] = levels[queue[done]] + 1;
                queue[queued++] = next;
            }
            if (levels[next] > levels[queue[done]])
                corners[next] |= done ? corners[queue[done]] : 1U << i;
        }
    }
}

/* The network is a hypercube if each corner then has exactly one link in each dimension. */
static bool recognise(struct pool *pool, const struct topology *topology, struct cube *cube)
{
    uint32_t routers = topology->routers.count, k = (uint32_t)__builtin_ctz(routers);

    if (routers != 1U << k || k < 2 || k > MAX_DIMENSIONS || topology->lans.count)
        return false;
    VECTOR_EACH (router, topology->routers)
        if (router->links.count != k || router->overloaded)
            return false;

    *cube = (struct cube){k, POOL_ARRAY(pool, uint32_t, routers),
                          POOL_ARRAY(pool, uint32_t, routers * k)};
    name_corners(pool, topology, cube->corners);
    for (uint32_t i = 0; i < routers * k; i++)
        cube->links[i] = NONE;
    VECTOR_EACH (adjacency, topology->adjacencies) {
        uint32_t corner = cube->corners[adjacency->from],
                 difference = corner ^ cube->corners[adjacency->to];

        if (swerve_popcount(difference) != 1 ||
            cube->links[corner * k + (uint32_t)__builtin_ctz(difference)] != NONE)
            return false;
        cube->links[corner * k + (uint32_t)__builtin_ctz(difference)] = adjacency->link;
    }
    return true;
}

static uint32_t cross(const struct cube *cube, uint32_t *corner, uint32_t dimension)
{
    dimension %= cube->dimensions;
    *corner ^= 1U << dimension;
    return cube->links[*corner * cube->dimensions + dimension];
}

static void assign_path(struct backup_set *set, const struct cube *cube, uint32_t link)
{
    const struct link_end *ends = set->topology->links.items[link].ends;
    uint32_t corner = cube->corners[ends[0].router],
             dimension = (uint32_t)__builtin_ctz(corner ^ cube->corners[ends[1].router]);
    uint32_t counter_bits = 32 - (uint32_t)__builtin_clz(cube->dimensions - 1), flips = 0,
             count = 0;
    uint32_t path[2 * MAX_DIMENSIONS + 1];

    for (bool carry = true; carry && flips < counter_bits;) {
        flips++;
        carry = corner >> (dimension + flips) % cube->dimensions & 1;
        path[count++] = cross(cube, &corner, dimension + flips);
    }
    path[count++] = cross(cube, &corner, dimension);
    for (; flips; flips--)
        path[count++] = cross(cube, &corner, dimension + flips);
    if (backup_set_fits(set, link, path, count))
        backup_set_assign(set, link, path, count);
}

uint32_t backup_hypercube(struct backup_set *set)
{
    struct pool scratch = {0};
    struct cube cube;
    uint32_t dimensions = recognise(&scratch, set->topology, &cube) ? cube.dimensions : 0;

    for (uint32_t link = 0; dimensions && link < set->topology->links.count; link++)
        assign_path(set, &cube, link);
    pool_free(&scratch);
    return dimensions;
}
