/*
 * The batch lookup in SIMD, for any number of 32-bit lanes. Each lane looks up one address. The
 * file that includes this defines LANES first, and afterwards the three primitives declared below.
 *
 * All addresses go down the trie together, one byte at a time. A step through a block (block.h)
 * takes three passes over all lanes:
 *
 *   find_words()     works out which word of the block's boundary set to load
 *   find_entries()   loads that word, and turns the rank into the offset of an entry
 *   read_entries()   loads the entry, which is the lane's next reference
 *
 * The loads within a pass are independent, so their cache misses overlap, and no pass branches on
 * an address. A lane that has reached a leaf still makes its loads, from a harmless offset, and
 * keeps its value. Functions named where_...() return a mask, with all bits set in the lanes that
 * match.
 */
#ifndef SWERVE_X86_FIB_VECTOR_H
#define SWERVE_X86_FIB_VECTOR_H

#include <string.h>

#include "../fib_batch.h"

enum {
    CHUNK = 64, /* addresses that look_up() takes at a time */
    RUN = 256,  /* addresses that the IPv4 fast path takes at a time */
    FEW = 5,    /* with fewer addresses than this, scalar lookups are faster */
};

typedef uint32_t lanes __attribute__((vector_size(4 * LANES), may_alias));
typedef uint32_t loose_lanes __attribute__((vector_size(4 * LANES), may_alias, aligned(4)));
typedef int32_t signed_lanes __attribute__((vector_size(4 * LANES)));
typedef uint16_t half_lanes __attribute__((vector_size(4 * LANES)));
typedef int8_t byte_lanes __attribute__((vector_size(4 * LANES)));

/* Replaces each byte b, which must be below 16, by table[b]. */
SWERVE_INLINE lanes translate(const uint8_t table[16], lanes bytes);
/* The sum of the four bytes of each lane. */
SWERVE_INLINE lanes add_bytes(lanes bytes);
/* A bitmap of the top bit of each lane. */
SWERVE_INLINE uint64_t signs(lanes vector);

/*
 * Each lane is loaded separately, because the gather instruction is slower on AMD, and on Intel
 * with the Downfall microcode. `volatile` makes the compiler read the offsets from memory, which is
 * cheaper than extracting them from a register.
 */
#define FOUR_LANES(load, first) load(first), load((first) + 1), load((first) + 2), load((first) + 3)
#if LANES == 8
#define EACH_LANE(load) ((lanes){FOUR_LANES(load, 0), FOUR_LANES(load, 4)})
#else
#define EACH_LANE(load) \
    ((lanes){FOUR_LANES(load, 0), FOUR_LANES(load, 4), FOUR_LANES(load, 8), FOUR_LANES(load, 12)})
#endif

/* The 32 bits at each offset. */
SWERVE_INLINE lanes gather(const uint8_t *heap, const lanes *offsets)
{
#define WORD(lane) swerve_load_le32(heap + ((const volatile swerve_raw32 *)offsets)[lane])
    return EACH_LANE(WORD);
}

/* The root's entry for each address. */
SWERVE_INLINE lanes gather_root(const struct swerve_fib *fib, const uint32_t *addresses)
{
#define SLOT(lane) fib->root[((const volatile swerve_raw16 *)addresses)[2 * (lane) + 1]]
    return EACH_LANE(SLOT);
}

SWERVE_INLINE lanes where_negative(lanes vector)
{
    return (lanes)((signed_lanes)vector >> 31);
}

SWERVE_INLINE lanes choose(lanes mask, lanes yes, lanes no)
{
    return no ^ ((yes ^ no) & mask);
}

SWERVE_INLINE lanes count_in_nibble(lanes bytes)
{
    static const uint8_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

    return translate(counts, bytes);
}

SWERVE_INLINE lanes count_in_bytes(lanes words)
{
    return count_in_nibble(words & 0x0f0f0f0f) + count_in_nibble((words >> 4) & 0x0f0f0f0f);
}

/* As swerve_select(): finds the byte, then the nibble, then the bit. */
SWERVE_INLINE lanes select_bit(lanes words, lanes rank)
{
    /* For each nibble, the indexes of its set bits, packed into two bits each. */
    static const uint8_t set_bits[16] = {0x00, 0x00, 0x01, 0x04, 0x02, 0x08, 0x09, 0x24,
                                         0x03, 0x0c, 0x0d, 0x34, 0x0e, 0x38, 0x39, 0xe4};
    lanes counts = count_in_bytes(words) * 0x01010101;
    lanes passed = ~(lanes)((byte_lanes)counts > (byte_lanes)(rank * 0x01010101));
    lanes shift = add_bytes(passed & 0x08080808) & 31;

    rank -= ((counts << 8) >> shift) & 0xff;

    lanes low = count_in_nibble((words >> shift) & 15),
          in_high = ~(lanes)((signed_lanes)low > (signed_lanes)rank);

    shift += in_high & 4;
    rank -= in_high & low;
    return shift + ((translate(set_bits, (words >> shift) & 15) >> (2 * rank & 7)) & 3);
}

/* As swerve_ef_rank(), for a narrow block. */
SWERVE_INLINE lanes narrow_rank(lanes upper, lanes lower, lanes positions)
{
    lanes bucket = positions >> SWERVE_EF_LOW_BITS,
          begin = select_bit((~upper << 1) | 1, bucket) & 31;
    lanes before = begin - bucket, onward = upper >> begin;
    lanes twice_size = (2 * add_bytes(count_in_bytes(onward & ~(onward + 1)))) & 30;
    lanes nibbles = lower >> (4 * before & 31), limits = ((positions & 15) | 0x10) * 0x01010101;
    lanes even = (limits - (nibbles & 0x0f0f0f0f)) & 0x10101010,
          odd = (limits - ((nibbles >> 4) & 0x0f0f0f0f)) & 0x10101010;
    lanes within = ((((lanes){0} + 1) << twice_size) << twice_size) - 1;

    return before + add_bytes(((even >> 4) & within) + ((odd & within) >> 4));
}

SWERVE_INLINE lanes offset_of(lanes references)
{
    return references & ((1U << SWERVE_OFFSET_BITS) - 1);
}

SWERVE_INLINE lanes width_of(lanes references)
{
    return (references >> SWERVE_OFFSET_BITS) & 3;
}

SWERVE_INLINE lanes where_plain(lanes references)
{
    return (lanes)((signed_lanes)references <
                   (int32_t)((uint32_t)SWERVE_BLOCK_NARROW_EF << SWERVE_KIND_SHIFT));
}

/* A bitmap of the lanes that are not yet at a leaf. */
SWERVE_INLINE uint64_t unfinished(lanes references)
{
    return signs(references | references << 1);
}

/* One vector's state between the passes of a step. */
struct stride {
    lanes references;
    lanes offsets; /* in the heap, of what the next pass loads */
    lanes shifts;  /* shifting a plain word left by this drops the bits above the position */
};

/*
 * A lane at a leaf uses its 16-bit value as an offset. The load stays within the heap, because a
 * heap has at least SWERVE_HEAP_MIN_BYTES.
 */
SWERVE_INLINE void find_words(struct stride *stride, lanes references, lanes positions, bool narrow)
{
    lanes word = (lanes)SWERVE_PLAIN_WORD((half_lanes)positions);

    stride->references = references;
    stride->shifts = (lanes)((half_lanes)word * SWERVE_PLAIN_WORD_POSITIONS) + 31 - positions;
    stride->offsets =
        offset_of(references) + 4 * (word & (where_plain(references) | (narrow ? 0 : UINT32_MAX)));
}

/* The lanes that this step advances: those at plain blocks, and if `narrow`, at narrow ones too. */
SWERVE_INLINE lanes where_moving(lanes references, bool narrow)
{
    return narrow ? where_negative(references) : where_plain(references);
}

SWERVE_INLINE void find_entries(const uint8_t *heap, struct stride *stride, lanes positions,
                                bool narrow)
{
    lanes words = gather(heap, &stride->offsets), references = stride->references;
    lanes rank =
        (words >> SWERVE_PLAIN_WORD_POSITIONS) + add_bytes(count_in_bytes(words << stride->shifts));

    if (narrow)
        rank = choose(
            where_plain(references), rank,
            narrow_rank(words, gather(heap + SWERVE_EF_NARROW_UPPER, &stride->offsets), positions));
    stride->offsets = (offset_of(references) + (~rank << width_of(references))) &
                      where_moving(references, narrow);
}

SWERVE_INLINE lanes read_entries(const uint8_t *heap, const struct stride *stride, bool narrow)
{
    lanes unused_bits = (((lanes){0} - 8) << width_of(stride->references)) & 31;

    return choose(where_moving(stride->references, narrow),
                  gather(heap, &stride->offsets) & (~(lanes){0} >> unused_bits),
                  stride->references);
}

struct chunk {
    lanes references[CHUNK / LANES];
    lanes positions[CHUNK / LANES];
    size_t vectors;
};

SWERVE_INLINE void step_vectors(const uint8_t *heap, struct chunk *chunk, bool narrow)
{
    struct stride strides[CHUNK / LANES];

    for (size_t v = 0; v < chunk->vectors; v++)
        find_words(&strides[v], chunk->references[v], chunk->positions[v], narrow);
    for (size_t v = 0; v < chunk->vectors; v++)
        find_entries(heap, &strides[v], chunk->positions[v], narrow);
    for (size_t v = 0; v < chunk->vectors; v++)
        chunk->references[v] = read_entries(heap, &strides[v], narrow);
}

/*
 * Advances every lane that is not at a leaf by one block. The address byte is at bit `bit` of
 * `words`. Returns false if all lanes were already at leaves. Scalar code handles wide Elias-Fano
 * blocks, and any kind of block that too few lanes are at for a vector pass to pay.
 */
SWERVE_INLINE bool step(const uint8_t *heap, struct chunk *chunk, const lanes *words, uint32_t bit)
{
    uint32_t *references = (uint32_t *)chunk->references;
    uint64_t high = 0, sparse = 0; /* bitmaps of the high and the low bit of each lane's kind */

    for (size_t v = 0; v < chunk->vectors; v++) {
        high |= signs(chunk->references[v]) << (LANES * v);
        sparse |= signs(chunk->references[v] << 1) << (LANES * v);
        chunk->positions[v] = (words[v] >> bit) & 0xff;
    }

    bool narrow = 4 * swerve_popcount(high & sparse) > LANES * chunk->vectors;
    bool plain = 4 * swerve_popcount(high & ~sparse) > LANES * chunk->vectors;
    uint64_t scalar = sparse | high;

    if (narrow) {
        step_vectors(heap, chunk, true);
        scalar = sparse & ~high;
    } else if (plain) {
        step_vectors(heap, chunk, false);
        scalar = sparse;
    }
    for (; scalar; scalar &= scalar - 1) {
        int lane = __builtin_ctzll(scalar);

        references[lane] =
            swerve_block_step(heap, references[lane], ((uint32_t *)chunk->positions)[lane]);
    }
    return high | sparse;
}

/* Reads 32 bits of each address, starting at `byte`. Spare lanes repeat the last address. */
SWERVE_INLINE void read_words(const void *addresses, bool ipv6, uint32_t byte, size_t count,
                              lanes *words)
{
    uint32_t *each = (uint32_t *)words;

    for (size_t i = 0; i < count; i++)
        each[i] = ipv6 ? swerve_load_be32((const uint8_t *)addresses + 16 * i + byte)
                       : ((const uint32_t *)addresses)[i];
    for (size_t i = count; i % LANES; i++)
        each[i] = each[count - 1];
}

/* The general lookup, for either family and any depth. */
SWERVE_INLINE void look_up(const struct swerve_fib *fib, const uint8_t *heap, const void *addresses,
                           bool ipv6, uint32_t *values, size_t total)
{
    for (size_t done = 0; done < total; done += CHUNK) {
        size_t count = total - done < CHUNK ? total - done : CHUNK;
        const void *first = (const uint8_t *)addresses + done * (ipv6 ? 16 : 4);
        struct chunk chunk;
        lanes words[CHUNK / LANES];

        chunk.vectors = (count + LANES - 1) / LANES;
        read_words(first, ipv6, 0, count, words);
        for (size_t v = 0; v < chunk.vectors; v++)
            chunk.references[v] = gather_root(fib, (const uint32_t *)&words[v]);
        __atomic_signal_fence(__ATOMIC_ACQUIRE); /* x86 itself keeps loads in order */

        for (uint32_t byte = SWERVE_FIB_ROOT_BITS / 8; byte < (ipv6 ? 16 : 4); byte++) {
            if (ipv6 && byte % 4 == 0)
                read_words(first, true, byte, count, words);
            if (!step(heap, &chunk, words, 24 - 8 * (byte % 4)))
                break;
        }
        memcpy(values + done, chunk.references, count * sizeof *values);
    }
}

static void look_up_ipv6(const struct swerve_fib *fib, const uint8_t *heap,
                         const uint8_t *addresses, uint32_t *values, size_t count)
{
    look_up(fib, heap, addresses, true, values, count);
}

/*
 * The IPv4 fast path. In a full table nearly every lookup ends at the root or in one plain block.
 * This goes only that far, for up to RUN addresses, and sets a bit in `needs_more` for each
 * unfinished one.
 */
SWERVE_INLINE void try_one_plain_block(const struct swerve_fib *fib, const uint8_t *heap,
                                       const uint32_t *addresses, uint32_t *values, size_t vectors,
                                       uint8_t *needs_more)
{
    struct stride strides[RUN / LANES];

    for (size_t v = 0; v < vectors; v++)
        find_words(&strides[v], gather_root(fib, addresses + LANES * v),
                   (((const loose_lanes *)addresses)[v] >> 8) & 0xff, false);
    __atomic_signal_fence(__ATOMIC_ACQUIRE);
    for (size_t v = 0; v < vectors; v++)
        find_entries(heap, &strides[v], (lanes){0}, false);
    for (size_t v = 0; v < vectors; v++) {
        lanes references = read_entries(heap, &strides[v], false);
        uint64_t bits = unfinished(references);

        ((loose_lanes *)values)[v] = references;
        memcpy(needs_more + v * LANES / 8, &bits, LANES / 8);
    }
}

static void look_up_ipv4(const struct swerve_fib *fib, const uint8_t *heap,
                         const uint32_t *addresses, uint32_t *values, size_t total)
{
    for (size_t done = 0; done < total; done += RUN, addresses += RUN, values += RUN) {
        size_t count = total - done < RUN ? total - done : RUN, left = 0;
        uint64_t needs_more[RUN / 64] = {0};
        uint32_t others[RUN], answers[RUN];
        uint8_t indexes[RUN];

        try_one_plain_block(fib, heap, addresses, values, count / LANES, (uint8_t *)needs_more);
        /* The addresses that do not fill a last vector take the general lookup too. */
        if (count % LANES)
            needs_more[count / 64] |= ((1ULL << count % LANES) - 1) << (count - count % LANES) % 64;
        for (size_t word = 0; word < RUN / 64; word++) {
            for (uint64_t bits = needs_more[word]; bits; bits &= bits - 1, left++) {
                indexes[left] = (uint8_t)(64 * word + (size_t)__builtin_ctzll(bits));
                others[left] = addresses[indexes[left]];
            }
        }
        if (left >= FEW)
            look_up(fib, heap, others, false, answers, left);
        for (size_t i = 0; i < left; i++)
            values[indexes[i]] =
                left >= FEW ? answers[i]
                            : swerve_fib_lookup(fib, heap,
                                                (struct swerve_key){(uint64_t)others[i] << 32, 0});
    }
}

#endif
