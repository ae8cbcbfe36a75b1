#include "control/planner/topology/generate.h"

#include "control/common/base/random.h"
#include "control/planner/topology/build.h"

enum {
    MAX_DIMENSIONS = 13,
    MAX_FAT_TREE = 64,
    MAX_DEGREE = 64
};

/* After the first error `ok` is false, and every later step does nothing. */
struct generator {
    struct topology *topology;
    struct pool scratch;
    struct swerve_error *error;
    bool ok;
};

static void add_router(struct generator *generator, const char *name)
{
    uint32_t ignored;

    generator->ok =
        generator->ok && topology_add_router(generator->topology, name, &ignored, generator->error);
}

static void add_routers(struct generator *generator, const char *stem, uint64_t count)
{
    for (uint32_t i = 0; generator->ok && i < count; i++)
        add_router(generator, pool_printf(&generator->scratch, "%s%u", stem, i));
}

static void add_link(struct generator *generator, uint32_t a, uint32_t b)
{
    struct link link = {.ends = {{.router = a, .cost = 1}, {.router = b, .cost = 1}}, .lan = NONE};

    generator->ok =
        generator->ok && topology_add_link(generator->topology, &link, generator->error);
}

static bool require(struct generator *generator, const char *what, uint32_t size, uint32_t least,
                    uint32_t most)
{
    generator->ok = generator->ok && ((size >= least && size <= most) ||
                                      swerve_fail(generator->error, "%s is from %u to %u, not %u",
                                                  what, least, most, size));
    return generator->ok;
}

static void make_hypercube(struct generator *generator, uint32_t dimensions)
{
    if (!require(generator, "a hypercube's dimension", dimensions, 1, MAX_DIMENSIONS))
        return;
    for (uint32_t corner = 0; corner < 1U << dimensions; corner++) {
        char name[MAX_DIMENSIONS + 2] = "h";

        for (uint32_t bit = 0; bit < dimensions; bit++)
            name[dimensions - bit] = corner >> bit & 1 ? '1' : '0';
        add_router(generator, name);
    }
    for (uint32_t corner = 0; corner < 1U << dimensions; corner++)
        for (uint32_t bit = 1; bit < 1U << dimensions; bit *= 2)
            if (!(corner & bit))
                add_link(generator, corner, corner | bit);
}

static void make_ring(struct generator *generator, uint32_t routers)
{
    require(generator, "the number of routers", routers, 3, TOPOLOGY_MAX_ROUTERS);
    add_routers(generator, "r", routers);
    for (uint32_t i = 0; generator->ok && i < routers; i++)
        add_link(generator, i, (i + 1) % routers);
}

static void make_torus(struct generator *generator, uint32_t rows, uint32_t columns)
{
    if (!require(generator, "a torus's side", rows, 3, TOPOLOGY_MAX_ROUTERS) ||
        !require(generator, "a torus's side", columns, 3, TOPOLOGY_MAX_ROUTERS))
        return;
    for (uint32_t row = 0; row < rows; row++)
        add_routers(generator, pool_printf(&generator->scratch, "r%u_", row), columns);
    for (uint32_t i = 0; generator->ok && i < rows * columns; i++) {
        add_link(generator, i, i - i % columns + (i + 1) % columns);
        add_link(generator, i, (i + columns) % (rows * columns));
    }
}

/* k pods of k/2 edge and k/2 aggregation switches, under (k/2)^2 core switches. */
static void make_fat_tree(struct generator *generator, uint32_t k)
{
    uint32_t half = k / 2;

    if (!require(generator, "a fat tree's number of ports", k, 2, MAX_FAT_TREE))
        return;
    generator->ok = k % 2 == 0 || swerve_fail(generator->error,
                                              "a fat tree's number of ports is even, not %u", k);
    add_routers(generator, "core", (uint64_t)half * half);
    for (uint32_t pod = 0; generator->ok && pod < k; pod++) {
        uint32_t first = generator->topology->routers.count;

        add_routers(generator, pool_printf(&generator->scratch, "agg%u_", pod), half);
        add_routers(generator, pool_printf(&generator->scratch, "edge%u_", pod), half);
        for (uint32_t i = 0; i < half * half; i++) {
            add_link(generator, i, first + i / half);
            add_link(generator, first + i / half, first + half + i % half);
        }
    }
}

/*
 * Starts from a ring, which makes the network 2-connected, and adds links between random routers. A
 * router that already has `degree` links is accepted only after many failed draws.
 */
static void make_random(struct generator *generator, uint32_t routers, uint32_t degree,
                        uint64_t seed)
{
    make_ring(generator, routers);
    if (!require(generator, "the degree", degree, 2,
                 routers - 1 < MAX_DEGREE ? routers - 1 : MAX_DEGREE))
        return;

    const struct router *all = generator->topology->routers.items;
    struct index joined = {0};

    for (uint32_t misses = 0;
         generator->ok && generator->topology->links.count < routers * degree / 2; misses++) {
        uint32_t a = random_below(&seed, routers), b = random_below(&seed, routers);
        uint32_t pair[] = {a < b ? a : b, a < b ? b : a},
                 full = (uint32_t)(all[a].links.count >= degree) + (all[b].links.count >= degree);

        bool are_ring_neighbors = pair[1] - pair[0] <= 1 || pair[1] - pair[0] >= routers - 1;

        if (are_ring_neighbors || full > misses / (50 * routers))
            continue;
        if (index_add(&generator->scratch, &joined, pair, sizeof pair, 0) != NONE)
            continue;
        add_link(generator, a, b);
        misses = 0;
    }
}

struct topology *topology_generate(enum shape shape, const uint32_t *sizes, uint64_t seed,
                                   struct swerve_error *error)
{
    struct generator generator = {.topology = topology_create(), .error = error, .ok = true};

    switch (shape) {
    case SHAPE_HYPERCUBE:
        make_hypercube(&generator, sizes[0]);
        break;
    case SHAPE_RING:
        make_ring(&generator, sizes[0]);
        break;
    case SHAPE_TORUS:
        make_torus(&generator, sizes[0], sizes[1]);
        break;
    case SHAPE_FAT_TREE:
        make_fat_tree(&generator, sizes[0]);
        break;
    case SHAPE_RANDOM:
        make_random(&generator, sizes[0], sizes[1], seed);
        break;
    }
    pool_free(&generator.scratch);
    if (generator.ok && topology_finish(generator.topology, error))
        return generator.topology;
    topology_free(generator.topology);
    return NULL;
}
