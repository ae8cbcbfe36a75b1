/*
 * Unaligned loads and stores, and bit counting, for every target including BPF.
 *
 * Freestanding: this header needs no C library, and so compiles for BPF. Other headers that say
 * "freestanding" mean the same.
 */
#ifndef SWERVE_BITS_H
#define SWERVE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SWERVE_INLINE static inline __attribute__((always_inline))
#define swerve_likely(condition) __builtin_expect(!!(condition), 1)
#define swerve_unlikely(condition) __builtin_expect(!!(condition), 0)

/* A bounds check that always passes. Only BPF evaluates it, because its verifier demands one. */
#ifdef __bpf__
#define SWERVE_BOUNDED(condition) (condition)
#else
#define SWERVE_BOUNDED(condition) true
#endif

/*
 * An optimisation barrier for BPF: returns the value, but hides its origin from the compiler. Clang
 * would otherwise rewrite the surrounding arithmetic into a form that the verifier rejects.
 */
SWERVE_INLINE uint32_t swerve_unseen(uint32_t value)
{
#ifdef __bpf__
    __asm__("" : "+r"(value));
#endif
    return value;
}

/*
 * Returns a == b, without letting the BPF verifier narrow the range of either operand. With a plain
 * comparison as its exit, the verifier would explore a loop once for every possible trip count.
 */
SWERVE_INLINE bool swerve_equal_unseen(uint32_t a, uint32_t b)
{
    return !swerve_unseen(a ^ b);
}

/*
 * The control plane changes some words while packets are being forwarded. It writes them with
 * swerve_publish(), a release store, and readers use swerve_read_shared(), an acquire load.
 */
#ifdef __bpf__
#define swerve_read_shared(word) (*(const volatile __typeof__(word) *)&(word))
#define SWERVE_UNALIGNED __attribute__((may_alias)) /* or clang would load byte by byte */
#else
#define swerve_read_shared(word) __atomic_load_n(&(word), __ATOMIC_ACQUIRE)
#define SWERVE_UNALIGNED __attribute__((may_alias, aligned(1)))
#endif
#define swerve_publish(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELEASE)

/* Integers that may be accessed at any address, and may alias any other type. */
typedef uint16_t SWERVE_UNALIGNED swerve_raw16;
typedef uint32_t SWERVE_UNALIGNED swerve_raw32;
typedef uint64_t SWERVE_UNALIGNED swerve_raw64;

/* These convert between host byte order and big-endian or little-endian, in either direction. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define SWERVE_BIG(bits, value) __builtin_bswap##bits(value)
#define SWERVE_LITTLE(bits, value) (value)
#else
#define SWERVE_BIG(bits, value) (value)
#define SWERVE_LITTLE(bits, value) __builtin_bswap##bits(value)
#endif

SWERVE_INLINE uint16_t swerve_load_be16(const uint8_t *bytes)
{
    return SWERVE_BIG(16, *(const swerve_raw16 *)bytes);
}

SWERVE_INLINE uint32_t swerve_load_be32(const uint8_t *bytes)
{
    return SWERVE_BIG(32, *(const swerve_raw32 *)bytes);
}

SWERVE_INLINE uint64_t swerve_load_be64(const uint8_t *bytes)
{
    return SWERVE_BIG(64, *(const swerve_raw64 *)bytes);
}

SWERVE_INLINE uint32_t swerve_load_le32(const uint8_t *bytes)
{
    return SWERVE_LITTLE(32, *(const swerve_raw32 *)bytes);
}

SWERVE_INLINE uint64_t swerve_load_le64(const uint8_t *bytes)
{
    return SWERVE_LITTLE(64, *(const swerve_raw64 *)bytes);
}

/*
 * Loads `needed` little-endian bytes, 8 at most. The higher bytes of the result are arbitrary.
 *
 * Normally this is one 64-bit load. Its extra bytes may belong to a block that the writer is still
 * filling, which ThreadSanitizer would report as a race, so that build loads only what is needed.
 */
SWERVE_INLINE uint64_t swerve_load_part(const uint8_t *bytes, uint32_t needed)
{
#ifdef __SANITIZE_THREAD__
    uint64_t word = 0;

    while (needed--)
        word = word << 8 | bytes[needed];
    return word;
#else
    (void)needed;
    return swerve_load_le64(bytes);
#endif
}

SWERVE_INLINE void swerve_store_be16(uint8_t *bytes, uint32_t value)
{
    *(swerve_raw16 *)bytes = SWERVE_BIG(16, (uint16_t)value);
}

SWERVE_INLINE void swerve_store_be32(uint8_t *bytes, uint32_t value)
{
    *(swerve_raw32 *)bytes = SWERVE_BIG(32, value);
}

SWERVE_INLINE void swerve_store_be64(uint8_t *bytes, uint64_t value)
{
    *(swerve_raw64 *)bytes = SWERVE_BIG(64, value);
}

SWERVE_INLINE uint64_t swerve_hash_mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15ULL;
    return hash ^ (hash >> 32);
}

#define SWERVE_EACH_BYTE(value) (0x0101010101010101ULL * (value))

/* Byte i of the result counts the set bits in bytes 0 to i of the word. */
SWERVE_INLINE uint64_t swerve_running_counts(uint64_t word)
{
    word -= (word >> 1) & SWERVE_EACH_BYTE(0x55);
    word = (word & SWERVE_EACH_BYTE(0x33)) + ((word >> 2) & SWERVE_EACH_BYTE(0x33));
    return SWERVE_EACH_BYTE((word + (word >> 4)) & SWERVE_EACH_BYTE(0x0f));
}

SWERVE_INLINE uint32_t swerve_popcount(uint64_t word)
{
#if defined(__POPCNT__) || defined(__aarch64__)
    return (uint32_t)__builtin_popcountll(word);
#else
    return (uint32_t)(swerve_running_counts(word) >> 56);
#endif
}

/* Counts the bytes of the word that are at most `limit`. The bytes and the limit are below 128. */
SWERVE_INLINE uint32_t swerve_count_bytes_at_most(uint64_t bytes, uint32_t limit)
{
    uint64_t flags = (SWERVE_EACH_BYTE(limit | 0x80) - bytes) & SWERVE_EACH_BYTE(0x80);

    return (uint32_t)(SWERVE_EACH_BYTE(flags >> 7) >> 56);
}

/* Returns the position of set bit number `rank`, counting from 0. That bit must exist. */
SWERVE_INLINE uint32_t swerve_select(uint64_t word, uint32_t rank)
{
#ifdef __BMI2__
    return (uint32_t)__builtin_ctzll(__builtin_ia32_pdep_di(1ULL << rank, word));
#else
    /* Find the byte that has the bit. Then spread its 8 bits over 8 bytes, and search again. */
    uint64_t counts = swerve_running_counts(word);
    uint32_t shift = (swerve_count_bytes_at_most(counts, rank) * 8) & 63;
    uint32_t rest = rank - (uint32_t)(((counts << 8) >> shift) & 0xff);
    uint64_t spread = SWERVE_EACH_BYTE((word >> shift) & 0xff) & 0x8040201008040201ULL;
    uint64_t bits = ((spread + SWERVE_EACH_BYTE(0x7f)) >> 7) & SWERVE_EACH_BYTE(1);

    return shift + swerve_count_bytes_at_most(SWERVE_EACH_BYTE(bits), rest);
#endif
}

/* The length of the run of set bits at the low end. The word must have a clear bit. */
SWERVE_INLINE uint32_t swerve_trailing_ones(uint64_t word)
{
#ifdef __bpf__
    return swerve_popcount(word & ~(word + 1));
#else
    return (uint32_t)__builtin_ctzll(~word);
#endif
}

/*
 * The tables refer to their variable-sized parts by offsets into one heap. BPF must prove that each
 * access is in bounds, so it defines SWERVE_HEAP_CLAMP to limit an offset to the heap's size. A
 * reader may touch up to SWERVE_HEAP_SLACK bytes from any offset, so the heap is followed by that
 * much padding.
 */
#ifndef SWERVE_HEAP_CLAMP
#define SWERVE_HEAP_CLAMP(offset) (offset)
#endif
#define SWERVE_HEAP_SLACK 256

SWERVE_INLINE const uint8_t *swerve_heap_at(const uint8_t *heap, uint32_t offset)
{
    return heap + SWERVE_HEAP_CLAMP(offset);
}

#endif
