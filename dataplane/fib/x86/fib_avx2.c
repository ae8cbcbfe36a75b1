#include <immintrin.h>

#define LANES 8
#include "fib_vector.h"

SWERVE_INLINE lanes translate(const uint8_t table[16], lanes bytes)
{
    return (lanes)_mm256_shuffle_epi8(
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)), (__m256i)bytes);
}

SWERVE_INLINE lanes add_bytes(lanes bytes)
{
    return (lanes)_mm256_madd_epi16(_mm256_maddubs_epi16((__m256i)bytes, _mm256_set1_epi8(1)),
                                    _mm256_set1_epi16(1));
}

SWERVE_INLINE uint64_t signs(lanes vector)
{
    return (uint32_t)_mm256_movemask_ps((__m256)vector);
}

extern const struct swerve_fib_kernel swerve_fib_avx2;
const struct swerve_fib_kernel swerve_fib_avx2 = {"avx2", look_up_ipv4, look_up_ipv6};
