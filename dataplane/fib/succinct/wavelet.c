#include "wavelet.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* Tree nodes have one numbering: a leaf is its symbol, and inner node i is SYMBOLS + i. */
enum {
    SYMBOLS = UINT16_MAX + 1
};

/* An inner node. */
struct node {
    uint32_t start; /* where its bits begin in the vector */
    uint32_t rank;  /* the set bits before `start` */
    uint32_t children[2];
};

struct swerve_wavelet {
    struct swerve_r3d3 *bits;
    struct node *nodes;
    uint32_t node_count, root;
    double entropy;
};

/* Needed only while the tree is built. The first three arrays are indexed by node number. */
struct scratch {
    uint32_t weights[2 * SYMBOLS]; /* the elements beneath each node */
    uint64_t codes[2 * SYMBOLS];   /* paths from the root, first bit lowest; at most 46 bits */
    uint8_t lengths[2 * SYMBOLS];
    uint64_t by_weight[SYMBOLS]; /* weight << 16 | symbol */
    uint32_t next_bit[SYMBOLS];  /* for each inner node */
};

static int compare(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

/*
 * Huffman's construction with two queues: the symbols sorted by weight, and the inner nodes in the
 * order of their creation. Each new node joins the two lightest items, so the last is the root.
 */
static void build_huffman_tree(struct swerve_wavelet *tree, struct scratch *work, uint32_t distinct)
{
    uint32_t next_symbol = 0, next_node = SYMBOLS;

    qsort(work->by_weight, distinct, sizeof work->by_weight[0], compare);
    tree->root = (uint16_t)work->by_weight[0];
    for (; tree->node_count + 1 < distinct; tree->node_count++) {
        tree->root = SYMBOLS + tree->node_count;
        for (uint32_t side = 0; side < 2; side++) {
            bool take_symbol = next_symbol < distinct &&
                               (next_node == tree->root ||
                                work->by_weight[next_symbol] >> 16 <= work->weights[next_node]);
            uint32_t child = take_symbol ? (uint16_t)work->by_weight[next_symbol++] : next_node++;

            tree->nodes[tree->node_count].children[side] = child;
            work->weights[tree->root] += work->weights[child];
        }
    }
}

/* Gives each node its range of the vector and its Huffman code. Returns the vector's length. */
static uint64_t lay_out(struct swerve_wavelet *tree, struct scratch *work)
{
    uint64_t start = 0;
    uint32_t rank = 0;

    for (uint32_t index = tree->node_count; index-- > 0;) {
        struct node *node = &tree->nodes[index];

        node->start = work->next_bit[index] = (uint32_t)start;
        node->rank = rank;
        start += work->weights[SYMBOLS + index];
        rank += work->weights[node->children[1]];
        for (uint64_t side = 0; side < 2; side++) {
            work->codes[node->children[side]] =
                work->codes[SYMBOLS + index] | side << work->lengths[SYMBOLS + index];
            work->lengths[node->children[side]] = (uint8_t)(work->lengths[SYMBOLS + index] + 1);
        }
    }
    return start;
}

/* Returns the number of distinct symbols. */
static uint32_t count_symbols(struct swerve_wavelet *tree, struct scratch *work,
                              const uint16_t *symbols, uint32_t count)
{
    uint32_t distinct = 0;

    for (uint32_t i = 0; i < count; i++)
        work->weights[symbols[i]]++;
    for (uint32_t symbol = 0; symbol < SYMBOLS; symbol++) {
        if (work->weights[symbol]) {
            work->by_weight[distinct++] = (uint64_t)work->weights[symbol] << 16 | symbol;
            tree->entropy -=
                work->weights[symbol] * log2((double)work->weights[symbol] / count) / count;
        }
    }
    return distinct;
}

/* Each element appends one bit to every inner node on the path to its symbol. */
static void write_bits(const struct swerve_wavelet *tree, struct scratch *work,
                       const uint16_t *symbols, uint32_t count, uint64_t *words)
{
    for (uint32_t i = 0; i < count; i++) {
        uint64_t code = work->codes[symbols[i]];

        for (uint32_t at = tree->root; at >= SYMBOLS; code >>= 1) {
            uint32_t bit = work->next_bit[at - SYMBOLS]++;

            words[bit / 64] |= (code & 1) << bit % 64;
            at = tree->nodes[at - SYMBOLS].children[code & 1];
        }
    }
}

static bool out_of_memory(uint32_t count, struct swerve_error *error)
{
    return swerve_fail_system(error, ENOMEM, "cannot build a wavelet tree of %u symbols", count);
}

static bool build(struct swerve_wavelet *tree, struct scratch *work, const uint16_t *symbols,
                  uint32_t count, uint32_t block_bits, struct swerve_error *error)
{
    uint32_t distinct = count_symbols(tree, work, symbols, count);

    tree->nodes = calloc(distinct + 1, sizeof *tree->nodes);
    if (!tree->nodes)
        return out_of_memory(count, error);
    build_huffman_tree(tree, work, distinct);

    uint64_t length = lay_out(tree, work);
    uint64_t *words =
        length <= SWERVE_R3D3_MAX_BITS ? calloc(length / 64 + 1, sizeof *words) : NULL;

    if (!words)
        return out_of_memory(count, error);
    write_bits(tree, work, symbols, count, words);
    tree->bits = swerve_r3d3_create(words, length, block_bits, error);
    free(words);
    return tree->bits != NULL;
}

struct swerve_wavelet *swerve_wavelet_create(const uint16_t *symbols, uint32_t count,
                                             uint32_t block_bits, struct swerve_error *error)
{
    struct swerve_wavelet *tree = calloc(1, sizeof *tree);
    struct scratch *work = calloc(1, sizeof *work);
    bool built = tree && work ? build(tree, work, symbols, count, block_bits, error)
                              : out_of_memory(count, error);

    free(work);
    if (built)
        return tree;
    swerve_wavelet_free(tree);
    return NULL;
}

void swerve_wavelet_free(struct swerve_wavelet *tree)
{
    if (!tree)
        return;
    swerve_r3d3_free(tree->bits);
    free(tree->nodes);
    free(tree);
}

uint32_t swerve_wavelet_access(const struct swerve_wavelet *tree, uint32_t position)
{
    uint32_t at = tree->root;

    while (at >= SYMBOLS) {
        const struct node *node = &tree->nodes[at - SYMBOLS];
        bool bit;
        uint32_t ones =
            swerve_r3d3_rank_access(tree->bits, node->start + position, &bit) - node->rank;

        position = bit ? ones : position - ones;
        at = node->children[bit];
    }
    return at;
}

size_t swerve_wavelet_bytes(const struct swerve_wavelet *tree)
{
    return sizeof *tree + tree->node_count * sizeof *tree->nodes + swerve_r3d3_bytes(tree->bits);
}

double swerve_wavelet_entropy(const struct swerve_wavelet *tree)
{
    return tree->entropy;
}
