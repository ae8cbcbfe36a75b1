#include "xbw.h"

#include "../../base/array.h"
#include "wavelet.h"

enum {
    LEVELS = 129,          /* one for each prefix length */
    INNER = UINT16_MAX + 1 /* stands for an inner node, since no leaf has this value */
};

struct swerve_xbw {
    struct swerve_r3d3 *inner;
    struct swerve_wavelet *values;
    uint32_t leaf_count;
};

struct level {
    uint32_t *nodes; /* a leaf's value, or INNER */
    uint32_t count, capacity;
};

/*
 * The trie itself is never built. A depth-first walk over the sorted routes meets the nodes of each
 * level from left to right, so joining the levels afterwards gives breadth-first order.
 */
struct walk {
    struct level levels[LEVELS];
    struct swerve_error *error;
    bool failed;
};

static void add_node(struct walk *walk, uint32_t depth, uint32_t node)
{
    struct level *level = &walk->levels[depth];

    if (walk->failed)
        return;
    if (swerve_array_reserve(&level->nodes, &level->capacity, level->count + (size_t)1, sizeof node,
                             walk->error))
        level->nodes[level->count++] = node;
    else
        walk->failed = true;
}

/* Binary search for the first route that has this address bit set. */
static size_t first_with_bit(const struct swerve_route *routes, size_t count, uint32_t bit)
{
    size_t low = 0;

    while (low < count) {
        size_t middle = (low + count) / 2;

        if (routes[middle].prefix.bytes[bit / 8] & 0x80 >> bit % 8)
            count = middle;
        else
            low = middle + 1;
    }
    return low;
}

/*
 * Walks the subtrie at `depth` that has these routes, and returns its top node. `value` is that of
 * the longest prefix above. Two sibling leaves with the same value merge into one.
 */
static uint32_t push_leaves(struct walk *walk, const struct swerve_route *routes, size_t count,
                            uint32_t depth, uint32_t value)
{
    if (count && routes->prefix.length == depth) {
        value = routes->value;
        routes++;
        count--;
    }
    if (!count || depth + 1 == LEVELS)
        return value;

    size_t split = first_with_bit(routes, count, depth);
    uint32_t left = push_leaves(walk, routes, split, depth + 1, value);
    uint32_t right = push_leaves(walk, routes + split, count - split, depth + 1, value);

    if (left == right && left != INNER)
        return left;
    add_node(walk, depth + 1, left);
    add_node(walk, depth + 1, right);
    return INNER;
}

static bool join_levels(const struct walk *walk, struct swerve_xbw_trie *trie,
                        struct swerve_error *error)
{
    uint64_t nodes = 0, number = 0;

    for (uint32_t depth = 0; depth < LEVELS; depth++)
        nodes += walk->levels[depth].count;
    if (nodes > SWERVE_R3D3_MAX_BITS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "the trie has more than %u nodes",
                              SWERVE_R3D3_MAX_BITS);
    trie->inner = calloc(nodes / 64 + 1, sizeof *trie->inner);
    trie->values = calloc(nodes / 2 + 1, sizeof *trie->values);
    if (!trie->inner || !trie->values)
        return swerve_fail_system(error, ENOMEM, "cannot build the trie");

    for (uint32_t depth = 0; depth < LEVELS; depth++) {
        for (uint32_t i = 0; i < walk->levels[depth].count; i++, number++) {
            if (walk->levels[depth].nodes[i] == INNER)
                trie->inner[number / 64] |= 1ULL << number % 64;
            else
                trie->values[trie->leaf_count++] = (uint16_t)walk->levels[depth].nodes[i];
        }
    }
    return true;
}

bool swerve_xbw_flatten(const struct swerve_route *routes, size_t count,
                        struct swerve_xbw_trie *trie, struct swerve_error *error)
{
    struct walk walk = {.error = error};

    *trie = (struct swerve_xbw_trie){0};
    add_node(&walk, 0, push_leaves(&walk, routes, count, 0, SWERVE_NO_ROUTE));

    bool ok = !walk.failed && join_levels(&walk, trie, error);

    for (uint32_t depth = 0; depth < LEVELS; depth++)
        free(walk.levels[depth].nodes);
    return ok;
}

struct swerve_xbw *swerve_xbw_create(const struct swerve_route *routes, size_t count,
                                     uint32_t block_bits, struct swerve_error *error)
{
    struct swerve_xbw *xbw = calloc(1, sizeof *xbw);
    struct swerve_xbw_trie trie = {0};

    if (!xbw) {
        swerve_fail_system(error, ENOMEM, "cannot build the trie");
        return NULL;
    }
    if (swerve_xbw_flatten(routes, count, &trie, error)) {
        xbw->leaf_count = trie.leaf_count;
        xbw->inner = swerve_r3d3_create(trie.inner, 2ULL * trie.leaf_count - 1, block_bits, error);
        if (xbw->inner)
            xbw->values = swerve_wavelet_create(trie.values, trie.leaf_count, block_bits, error);
    }
    free(trie.inner);
    free(trie.values);
    if (xbw->values)
        return xbw;
    swerve_xbw_free(xbw);
    return NULL;
}

void swerve_xbw_free(struct swerve_xbw *xbw)
{
    if (!xbw)
        return;
    swerve_r3d3_free(xbw->inner);
    swerve_wavelet_free(xbw->values);
    free(xbw);
}

uint32_t swerve_xbw_lookup(const struct swerve_xbw *xbw, struct swerve_key key)
{
    for (uint32_t node = 0;;) {
        bool inner;
        uint32_t before = swerve_r3d3_rank_access(xbw->inner, node, &inner);

        if (!inner)
            return swerve_wavelet_access(xbw->values, node - before);
        node = 2 * before + 1 + swerve_key_take(&key, 1);
    }
}

struct swerve_xbw_stats swerve_xbw_stats(const struct swerve_xbw *xbw)
{
    double entropy = swerve_wavelet_entropy(xbw->values);

    return (struct swerve_xbw_stats){sizeof *xbw + swerve_r3d3_bytes(xbw->inner) +
                                         swerve_wavelet_bytes(xbw->values),
                                     xbw->leaf_count, entropy, xbw->leaf_count * (2 + entropy) / 8};
}
