#include "wavelet.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* A child below SYMBOLS is a symbol. From there on it is an inner node. */
enum {
    SYMBOLS = UINT16_MAX + 1
};

/* It has a bit for each symbol that passes through it, which says the child that it goes on to. */
struct node {
    uint32_t start, rank; /* in the vector, and the set bits before that */
    uint32_t children[2];
};

struct swerve_wavelet {
    struct swerve_r3d3 *bits;
    struct node *nodes;
    uint32_t node_count, root;
    double entropy;
};

/* All indexed as children are. */
struct workshop {
    uint32_t weights[2 * SYMBOLS];
    uint64_t codes[2 * SYMBOLS]; /* first bit lowest; 2^32 symbols make none longer than 46 */
    uint8_t lengths[2 * SYMBOLS];
    uint64_t by_weight[SYMBOLS]; /* weight << 16 | symbol */
    uint32_t next_bit[SYMBOLS];  /* for each inner node */
};

static int compare(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Huffman's construction with two queues: the sorted symbols, and the inner nodes as they are made.
 */
static void shape(struct swerve_wavelet *tree, struct workshop *work, uint32_t distinct)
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

/* Returns the length of the vector. */
static uint64_t lay_out(struct swerve_wavelet *tree, struct workshop *work)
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

static bool fill(struct swerve_wavelet *tree, struct workshop *work, const uint16_t *symbols,
                 uint32_t count, uint32_t block_bits, struct swerve_error *error)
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
    tree->nodes = calloc(distinct + 1, sizeof *tree->nodes);
    if (!tree->nodes)
        return false;
    shape(tree, work, distinct);

    uint64_t length = lay_out(tree, work), *words = length <= SWERVE_R3D3_MAX_BITS
                                                        ? calloc(length / 64 + 1, sizeof *words)
                                                        : NULL;

    for (uint32_t i = 0; words && i < count; i++) {
        uint64_t code = work->codes[symbols[i]];

        for (uint32_t at = tree->root; at >= SYMBOLS; code >>= 1) {
            uint32_t bit = work->next_bit[at - SYMBOLS]++;

            words[bit / 64] |= (code & 1) << bit % 64;
            at = tree->nodes[at - SYMBOLS].children[code & 1];
        }
    }
    tree->bits = words ? swerve_r3d3_create(words, length, block_bits, error) : NULL;
    free(words);
    return tree->bits != NULL;
}

struct swerve_wavelet *swerve_wavelet_create(const uint16_t *symbols, uint32_t count,
                                             uint32_t block_bits, struct swerve_error *error)
{
    struct swerve_wavelet *tree = calloc(1, sizeof *tree);
    struct workshop *work = calloc(1, sizeof *work);

    swerve_fail_system(error, ENOMEM, "cannot build a wavelet tree of %u symbols", count);
    if (!tree || !work || !fill(tree, work, symbols, count, block_bits, error)) {
        swerve_wavelet_free(tree);
        tree = NULL;
    }
    free(work);
    return tree;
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
