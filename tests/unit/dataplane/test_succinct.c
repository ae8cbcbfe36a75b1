#include <math.h>

#include "dataplane/fib/succinct/wavelet.h"
#include "dataplane/fib/succinct/xbw.h"
#include "tests/support/routing_tables.h"
#include "tests/support/support.h"

static size_t check_vector(const uint64_t *words, uint32_t length, uint32_t block_bits)
{
    struct swerve_r3d3 *vector = swerve_r3d3_create(words, length, block_bits, &test_error);
    uint32_t counts[2] = {0};

    assert_ok(vector);
    for (uint32_t position = 0; position < length; position++) {
        bool bit = words[position / 64] >> position % 64 & 1;

        assert_int_equal(swerve_r3d3_access(vector, position), bit);
        assert_int_equal(swerve_r3d3_rank(vector, position), counts[1]);
        assert_int_equal(swerve_r3d3_select(vector, bit, counts[bit]++), position);
    }
    assert_int_equal(swerve_r3d3_rank(vector, length), counts[1]);

    size_t bytes = swerve_r3d3_bytes(vector);

    swerve_r3d3_free(vector);
    return bytes;
}

static uint64_t *random_bits(uint32_t length, uint32_t per_mille, uint64_t seed)
{
    uint64_t *words = POOL_ARRAY(&test_pool, uint64_t, (length + 63) / 64);

    /* Bits past the length are set too. The vector must ignore them. */
    for (uint32_t bit = 0; bit < (length + 63) / 64 * 64; bit++)
        words[bit / 64] |= (uint64_t)(random_below(&seed, 1000) < per_mille) << bit % 64;
    return words;
}

static void access_rank_and_select_agree_with_counting(void **state)
{
    const uint32_t lengths[] = {0, 1, 31, 256, 4096, 9999},
                   densities[] = {0, 2, 10, 50, 100, 150, 200, 500, 850, 900, 990, 1000};

    for (uint32_t block_bits = 32; block_bits <= 256; block_bits *= 2)
        for (size_t i = 0; i < ARRAY_SIZE(lengths); i++)
            for (size_t j = 0; j < ARRAY_SIZE(densities); j++)
                check_vector(random_bits(lengths[i], densities[j], i + j), lengths[i], block_bits);
}

static void runs_of_every_length_fill_whole_buckets(void **state)
{
    enum {
        LENGTH = 257 * 256
    };
    uint64_t *words = random_bits(LENGTH, 0, 0);

    for (uint32_t class = 0; class <= 256; class ++)
        for (uint32_t i = 0; i < class; i++)
            words[(256 * class + (class * 37 + i) % 256) / 64] |= 1ULL << (class * 37 + i) % 64;
    for (uint32_t block_bits = 32; block_bits <= 256; block_bits *= 2)
        check_vector(words, LENGTH, block_bits);
}

/* The paper's bound is n H0 + n p + (n / b)(2 + log b) bits. The superblocks add 4 bits a block. */
static void sparse_and_dense_vectors_are_within_the_papers_bound(void **state)
{
    enum {
        LENGTH = 1 << 20
    };

    for (uint32_t per_mille = 10; per_mille <= 100; per_mille *= 10) {
        double p = per_mille / 1000.0,
               bound =
                   LENGTH * (-p * log2(p) - (1 - p) * log2(1 - p) + p + (2 + 8 + 4) / 256.0) / 8;

        assert_true((double)check_vector(random_bits(LENGTH, per_mille, 1), LENGTH, 256) < bound);
        assert_true((double)check_vector(random_bits(LENGTH, 1000 - per_mille, 1), LENGTH, 256) <
                    bound);
    }
}

static void other_block_sizes_are_refused(void **state)
{
    assert_null(swerve_r3d3_create(&(uint64_t){0}, 1, 63, &test_error));
    assert_contains(test_error.message, "not 63");
}

/* Frequencies of 1/2, 1/4, ... have an entropy of 2 bits, which Huffman's code reaches. */
static void a_wavelet_tree_is_shaped_by_frequency(void **state)
{
    enum {
        COUNT = 1 << 18
    };
    uint16_t *symbols = POOL_ARRAY(&test_pool, uint16_t, COUNT);
    uint64_t seed = 1;

    for (size_t i = 0; i < COUNT; i++)
        symbols[i] =
            (uint16_t)(UINT16_MAX - 1000 * __builtin_ctzll(random_next(&seed) | 1ULL << 60));

    struct swerve_wavelet *tree = swerve_wavelet_create(symbols, COUNT, 256, &test_error);

    assert_ok(tree);
    for (uint32_t i = 0; i < COUNT; i++)
        assert_int_equal(swerve_wavelet_access(tree, i), symbols[i]);
    assert_true(fabs(swerve_wavelet_entropy(tree) - 2) < 0.02);
    assert_true((double)swerve_wavelet_bytes(tree) < 1.1 * 2 * COUNT / 8);
    swerve_wavelet_free(tree);
}

static void xbw_agrees_with_a_naive_trie_on_random_tables(void **state)
{
    for (uint64_t seed = 0; seed < 24; seed++) {
        struct swerve_route changes[500], routes[ARRAY_SIZE(changes)];
        size_t total = seed < 4 ? seed : ARRAY_SIZE(changes), count = total;
        struct naive_trie naive = {0};

        random_changes(seed, seed % 2, seed % 3 ? 3 : UINT16_MAX, changes, ARRAY_SIZE(changes));
        naive_apply(&naive, changes, total);
        assert_ok(
            swerve_routes_settle(memcpy(routes, changes, sizeof routes), &count, &test_error));
        assert_int_equal(count, naive.prefixes);

        struct swerve_xbw *xbw = swerve_xbw_create(routes, count, 32U << seed / 2 % 4, &test_error);

        assert_ok(xbw);
        for (size_t i = 0; i < PREFIX_EDGES * ARRAY_SIZE(changes); i++) {
            struct swerve_prefix address =
                prefix_edge(&changes[i / PREFIX_EDGES].prefix, i % PREFIX_EDGES);

            assert_int_equal(swerve_xbw_lookup(xbw, swerve_prefix_key(&address)),
                             naive_lookup(&naive, &address));
        }
        swerve_xbw_free(xbw);
        pool_free(&naive.pool);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(access_rank_and_select_agree_with_counting),
        cmocka_unit_test(runs_of_every_length_fill_whole_buckets),
        cmocka_unit_test(sparse_and_dense_vectors_are_within_the_papers_bound),
        cmocka_unit_test(other_block_sizes_are_refused),
        cmocka_unit_test(a_wavelet_tree_is_shaped_by_frequency),
        cmocka_unit_test(xbw_agrees_with_a_naive_trie_on_random_tables),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
