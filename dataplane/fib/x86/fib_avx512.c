#include <immintrin.h>

#define LANES 16
#include "fib_vector.h"

SWERVE_INLINE lanes translate(const uint8_t table[16], lanes bytes)
{
    return (lanes)_mm512_shuffle_epi8(_mm512_broadcast_i32x4(_mm_loadu_si128((const void *)table)),
                                      (__m512i)bytes);
}

SWERVE_INLINE lanes add_bytes(lanes bytes)
{
    return (lanes)_mm512_madd_epi16(_mm512_maddubs_epi16((__m512i)bytes, _mm512_set1_epi8(1)),
                                    _mm512_set1_epi16(1));
}

SWERVE_INLINE uint64_t signs(lanes vector)
{
    return _mm512_cmplt_epi32_mask((__m512i)vector, _mm512_setzero_si512());
}

extern const struct swerve_fib_kernel swerve_fib_avx512;
const struct swerve_fib_kernel swerve_fib_avx512 = {"avx512", look_up_ipv4, look_up_ipv6};
