/* Access, rank and select on the R3D3 vector that r3d3_layout.h describes. */
#include "r3d3_layout.h"

/* A cursor that walks from a superblock to the block that a query needs. */
struct block {
    uint32_t number, class;
    uint32_t rank; /* the set bits before this block */
    uint32_t code; /* the bit offset of its code */
};

/* Reads a field of fewer than 32 bits at a bit offset. */
SWERVE_INLINE uint32_t get_field(const uint8_t *bytes, uint64_t bit, uint32_t width)
{
    return (uint32_t)(swerve_load_le64(bytes + bit / 8) >> bit % 8) & ((1U << width) - 1);
}

/* Reads 64 bits at a bit offset. */
SWERVE_INLINE uint64_t get_word(const uint8_t *bytes, uint64_t bit)
{
    const uint8_t *at = bytes + bit / 8;

    return swerve_load_le64(at) >> bit % 8 | ((uint64_t)at[8] << 1) << (63 - bit % 8);
}

SWERVE_INLINE uint32_t get_class(const struct swerve_r3d3 *vector, uint32_t block)
{
    return get_field(vector->classes, (uint64_t)block * (vector->block_shift + 1),
                     vector->block_shift + 1);
}

SWERVE_INLINE struct block first_block(const struct swerve_r3d3 *vector, uint32_t superblock)
{
    struct swerve_r3d3_superblock start = vector->superblocks[superblock];
    uint32_t number = superblock * SWERVE_R3D3_SUPERBLOCK;

    __builtin_prefetch(vector->codes + start.code / 8);
    return (struct block){number, get_class(vector, number), start.rank, start.code};
}

SWERVE_INLINE void next_block(const struct swerve_r3d3 *vector, struct block *block)
{
    block->rank += block->class;
    block->code += vector->forms[block->class].bits;
    block->number++;
    block->class = get_class(vector, block->number);
}

SWERVE_INLINE uint32_t get_low(const struct swerve_r3d3 *vector, uint32_t code,
                               struct swerve_r3d3_form form, uint32_t index)
{
    return get_field(vector->codes, (uint64_t)code + form.upper_bits + index * form.low_bits,
                     form.low_bits);
}

/* Counts the code's positions below `position`, and sets *present if the code has `position`. */
SWERVE_INLINE uint32_t rank_elias_fano(const struct swerve_r3d3 *vector, uint32_t code,
                                       struct swerve_r3d3_form form, uint32_t position,
                                       bool *present)
{
    struct swerve_ef_bucket bucket =
        swerve_ef_find_bucket(get_word(vector->codes, code), position >> form.low_bits);
    uint32_t low = position & ((1U << form.low_bits) - 1), rank = bucket.before;

    for (; rank < bucket.before + bucket.size; rank++) {
        uint32_t other = get_low(vector, code, form, rank);

        if (other >= low) {
            *present = other == low;
            break;
        }
    }
    return rank;
}

SWERVE_INLINE uint32_t rank_plain(const struct swerve_r3d3 *vector, uint64_t code,
                                  uint32_t position, bool *bit)
{
    uint64_t last = get_word(vector->codes, code + position / 64 * 64);
    uint32_t rank = swerve_popcount(last & ((1ULL << position % 64) - 1));

    for (uint32_t word = 0; word < position / 64; word++)
        rank += swerve_popcount(get_word(vector->codes, code + 64 * word));
    *bit = last >> position % 64 & 1;
    return rank;
}

uint32_t swerve_r3d3_rank_access(const struct swerve_r3d3 *vector, uint32_t position, bool *bit)
{
    uint32_t number = position >> vector->block_shift, size = 1U << vector->block_shift;
    struct block block = first_block(vector, number / SWERVE_R3D3_SUPERBLOCK);

    while (block.number < number)
        next_block(vector, &block);
    position &= size - 1;

    struct swerve_r3d3_form form = vector->forms[block.class];

    if (form.bits == size)
        return block.rank + rank_plain(vector, block.code, position, bit);

    bool coded = false, inverted = swerve_r3d3_is_inverted(vector, block.class);
    uint32_t below = form.bits ? rank_elias_fano(vector, block.code, form, position, &coded) : 0;

    *bit = coded != inverted;
    return block.rank + (inverted ? position - below : below);
}

uint32_t swerve_r3d3_rank(const struct swerve_r3d3 *vector, uint32_t position)
{
    bool ignored;

    return swerve_r3d3_rank_access(vector, position, &ignored);
}

bool swerve_r3d3_access(const struct swerve_r3d3 *vector, uint32_t position)
{
    bool bit;

    swerve_r3d3_rank_access(vector, position, &bit);
    return bit;
}

static uint32_t select_plain(const struct swerve_r3d3 *vector, uint64_t code, bool bit,
                             uint32_t rank)
{
    for (uint32_t position = 0;; position += 64) {
        uint64_t word = get_word(vector->codes, code + position) ^ (bit ? 0 : UINT64_MAX);

        if (rank < swerve_popcount(word))
            return position + swerve_select(word, rank);
        rank -= swerve_popcount(word);
    }
}

static uint32_t select_in_block(const struct swerve_r3d3 *vector, struct block block, bool bit,
                                uint32_t rank)
{
    struct swerve_r3d3_form form = vector->forms[block.class];
    uint32_t size = 1U << vector->block_shift;
    bool inverted = swerve_r3d3_is_inverted(vector, block.class);

    if (form.bits == size)
        return select_plain(vector, block.code, bit, rank);

    uint64_t upper = get_word(vector->codes, block.code);

    if (bit != inverted)
        return swerve_ef_high_bits(upper, rank) << form.low_bits |
               get_low(vector, block.code, form, rank);

    /*
     * The code lists the positions of the other bit value. Start at position `rank`, and move one
     * further for each listed position that is not beyond the candidate.
     */
    uint32_t listed = inverted ? size - block.class : block.class, candidate = rank;

    for (uint32_t i = 0; i < listed; i++, upper &= upper - 1) {
        uint32_t high = (uint32_t)__builtin_ctzll(upper) - i;

        if ((high << form.low_bits | get_low(vector, block.code, form, i)) > candidate)
            break;
        candidate++;
    }
    return candidate;
}

/* Counts the bits equal to `bit` in `blocks` blocks that have `set` set bits between them. */
SWERVE_INLINE uint32_t count_of(const struct swerve_r3d3 *vector, bool bit, uint32_t blocks,
                                uint32_t set)
{
    return bit ? set : (blocks << vector->block_shift) - set;
}

uint32_t swerve_r3d3_select(const struct swerve_r3d3 *vector, bool bit, uint32_t rank)
{
    uint32_t superblock = 0;

    /* Binary search for the last superblock that starts at or before the wanted bit. */
    for (uint32_t span = vector->superblock_count; span > 1; span -= span / 2) {
        uint32_t middle = superblock + span / 2;

        __builtin_prefetch(&vector->superblocks[superblock + span / 4]);
        __builtin_prefetch(&vector->superblocks[middle + span / 4]);
        superblock = count_of(vector, bit, middle * SWERVE_R3D3_SUPERBLOCK,
                              vector->superblocks[middle].rank) <= rank
                         ? middle
                         : superblock;
    }

    struct block block = first_block(vector, superblock);

    rank -= count_of(vector, bit, block.number, block.rank);
    while (rank >= count_of(vector, bit, 1, block.class)) {
        rank -= count_of(vector, bit, 1, block.class);
        next_block(vector, &block);
    }
    return (block.number << vector->block_shift) + select_in_block(vector, block, bit, rank);
}
