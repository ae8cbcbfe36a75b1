/* The batch lookup in portable C, and the choice of a kernel for this processor. */
#include "fib_batch.h"

enum {
    CHUNK = 64 /* addresses in flight together; each has a bit in one word */
};

/* Each round takes every unfinished lookup through one block, and prefetches its next block. */
SWERVE_INLINE void look_up_chunk(const struct swerve_fib *fib, const uint8_t *heap,
                                 struct swerve_key *keys, uint32_t *references, size_t count)
{
    uint64_t unfinished = 0;

    for (size_t i = 0; i < count; i++) {
        references[i] =
            swerve_read_shared(fib->root[swerve_key_take(&keys[i], SWERVE_FIB_ROOT_BITS)]);
        __builtin_prefetch(heap + swerve_reference_offset(references[i]));
        unfinished |= (uint64_t)!swerve_is_leaf(references[i]) << i;
    }
    while (unfinished) {
        for (uint64_t rest = unfinished; rest; rest &= rest - 1) {
            int i = __builtin_ctzll(rest);

            references[i] = swerve_block_step(heap, references[i], swerve_key_take(&keys[i], 8));
            __builtin_prefetch(heap + swerve_reference_offset(references[i]));
            unfinished ^= (uint64_t)swerve_is_leaf(references[i]) << i;
        }
    }
}

SWERVE_INLINE void look_up(const struct swerve_fib *fib, const uint8_t *heap, const void *addresses,
                           bool ipv6, uint32_t *values, size_t count)
{
    struct swerve_key keys[CHUNK];

    for (size_t done = 0; done < count; done += CHUNK) {
        size_t size = count - done < CHUNK ? count - done : CHUNK;

        for (size_t i = 0; i < size; i++)
            keys[i] = ipv6 ? swerve_key_ipv6((const uint8_t *)addresses + 16 * (done + i))
                           : (struct swerve_key){
                                 (uint64_t)((const uint32_t *)addresses)[done + i] << 32, 0};
        look_up_chunk(fib, heap, keys, values + done, size);
    }
}

static void look_up_ipv4(const struct swerve_fib *fib, const uint8_t *heap,
                         const uint32_t *addresses, uint32_t *values, size_t count)
{
    look_up(fib, heap, addresses, false, values, count);
}

static void look_up_ipv6(const struct swerve_fib *fib, const uint8_t *heap,
                         const uint8_t *addresses, uint32_t *values, size_t count)
{
    look_up(fib, heap, addresses, true, values, count);
}

static const struct swerve_fib_kernel portable = {"portable", look_up_ipv4, look_up_ipv6};

#ifdef __x86_64__
extern const struct swerve_fib_kernel swerve_fib_avx2, swerve_fib_avx512;

const struct swerve_fib_kernel *const *swerve_fib_kernels(void)
{
    static const struct swerve_fib_kernel *const kernels[] = {&swerve_fib_avx512, &swerve_fib_avx2,
                                                              &portable, NULL};

    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2"))
        return kernels + 2;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw"))
        return kernels + 1;
    return kernels;
}
#else
const struct swerve_fib_kernel *const *swerve_fib_kernels(void)
{
    static const struct swerve_fib_kernel *const kernels[] = {&portable, NULL};

    return kernels;
}
#endif
