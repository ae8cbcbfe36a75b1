#include "tests/support/kernels.h"

/* The vector kernel at AVX-512's width, on plain C, so that any processor tests all but its
 * intrinsics. */
#pragma GCC diagnostic ignored "-Wpsabi"
#define LANES 16
#include "dataplane/fib/x86/fib_vector.h"

SWERVE_INLINE lanes translate(const uint8_t table[16], lanes bytes)
{
    byte_lanes result = (byte_lanes)bytes;

    for (size_t i = 0; i < sizeof result; i++)
        result[i] = (int8_t)table[result[i]];
    return (lanes)result;
}

SWERVE_INLINE lanes add_bytes(lanes bytes)
{
    return (bytes & 0xff) + (bytes >> 8 & 0xff) + (bytes >> 16 & 0xff) + (bytes >> 24);
}

SWERVE_INLINE uint64_t signs(lanes vector)
{
    uint64_t bits = 0;

    for (size_t lane = 0; lane < LANES; lane++)
        bits |= (uint64_t)(vector[lane] >> 31) << lane;
    return bits;
}

static const struct swerve_fib_kernel sixteen_lanes = {"sixteen lanes", look_up_ipv4, look_up_ipv6};

enum {
    MOST = 600
};

struct batch {
    size_t count;
    struct swerve_prefix addresses[MOST];
    uint32_t expected[MOST];
};

static void check_kernel(const struct swerve_fib_kernel *kernel, const struct swerve_fib *fib,
                         const uint8_t *heap, const struct batch *batch)
{
    /* Of just the right size, for the sanitizer. */
    bool ipv6 = batch->addresses[0].family == SWERVE_IPV6;
    uint32_t *values = memory_checked(calloc(batch->count, 4)),
             *packed = memory_checked(calloc(batch->count, ipv6 ? 16 : 4));

    for (size_t i = 0; i < batch->count; i++) {
        if (ipv6)
            memcpy(packed + 4 * i, batch->addresses[i].bytes, 16);
        else
            packed[i] = swerve_load_be32(batch->addresses[i].bytes);
    }
    if (ipv6)
        kernel->ipv6(fib, heap, (uint8_t *)packed, values, batch->count);
    else
        kernel->ipv4(fib, heap, packed, values, batch->count);
    for (size_t i = 0; i < batch->count; i++)
        assert_that(values[i] == batch->expected[i], "%s gives %u for %s, not %u", kernel->name,
                    values[i], swerve_address_format(&batch->addresses[i]).text,
                    batch->expected[i]);
    free(values);
    free(packed);
}

void assert_edges_agree(const struct swerve_fib *fib, const uint8_t *heap,
                        const struct naive_trie *naive, const struct swerve_route *routes,
                        size_t count)
{
    static struct batch batch;
    static uint64_t seed;

    for (size_t done = 0; done < PREFIX_EDGES * count;) {
        size_t size = 1 + random_below(&seed, MOST);

        for (batch.count = 0; batch.count < size && done < PREFIX_EDGES * count;
             batch.count++, done++) {
            struct swerve_prefix address = batch.addresses[batch.count] =
                prefix_edge(&routes[done / PREFIX_EDGES].prefix, done % PREFIX_EDGES);

            batch.expected[batch.count] = naive_lookup(naive, &address);
            assert_int_equal(swerve_fib_lookup(fib, heap, swerve_prefix_key(&address)),
                             batch.expected[batch.count]);
        }
        for (const struct swerve_fib_kernel *const *kernel = swerve_fib_kernels(); *kernel;
             kernel++)
            check_kernel(*kernel, fib, heap, &batch);
        check_kernel(&sixteen_lanes, fib, heap, &batch);
    }
}
