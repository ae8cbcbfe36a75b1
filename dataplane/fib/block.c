/* The encoder for the blocks of block.h. */
#include "block.h"

#include <string.h>

enum {
    GROUP = 8 /* positions for each byte of a bitmap */
};

struct runs {
    uint32_t count;
    uint8_t changes[SWERVE_BLOCK_POSITIONS / GROUP + 1]; /* a bit for each boundary */
    uint8_t starts[SWERVE_BLOCK_POSITIONS];              /* the first position of each run */
    uint32_t width; /* log2 of the bytes that the largest entry needs */
};

/* The loops are kept separate and simple so that the compiler can vectorise them. */
static void find_runs(const uint32_t *references, struct runs *runs)
{
    uint8_t differs[SWERVE_BLOCK_POSITIONS];
    uint32_t count = 1, every_bit = 0;

    differs[0] = runs->starts[0] = runs->changes[SWERVE_BLOCK_POSITIONS / GROUP] = 0;
    for (size_t position = 1; position < SWERVE_BLOCK_POSITIONS; position++)
        differs[position] = references[position] != references[position - 1];
    for (size_t position = 0; position < SWERVE_BLOCK_POSITIONS; position++)
        every_bit |= references[position];
    /* The multiplication gathers the low bits of eight bytes into the top byte. */
    for (size_t group = 0; group < SWERVE_BLOCK_POSITIONS / GROUP; group++)
        runs->changes[group] =
            (uint8_t)((swerve_load_le64(differs + GROUP * group) * 0x0102040810204080ULL) >> 56);
    for (uint32_t first = 0; first < SWERVE_BLOCK_POSITIONS; first += 64)
        for (uint64_t bits = swerve_load_le64(runs->changes + first / GROUP); bits;
             bits &= bits - 1)
            runs->starts[count++] = (uint8_t)(first + (uint32_t)__builtin_ctzll(bits));
    runs->count = count;
    runs->width = (uint32_t)(every_bit > UINT8_MAX) + (every_bit > UINT16_MAX);
}

static enum swerve_block_kind choose_kind(const struct runs *runs, uint32_t sparse_limit)
{
    uint32_t boundaries = runs->count - 1;

    if (boundaries > sparse_limit || boundaries > SWERVE_EF_MAX_CLASS)
        return SWERVE_BLOCK_PLAIN;
    /* A lookup reads a whole bucket with one load, so no bucket may be larger than that. */
    for (uint32_t run = 1; run + SWERVE_EF_MAX_BUCKET < runs->count; run++)
        if (runs->starts[run] >> SWERVE_EF_LOW_BITS ==
            runs->starts[run + SWERVE_EF_MAX_BUCKET] >> SWERVE_EF_LOW_BITS)
            return SWERVE_BLOCK_PLAIN;
    return boundaries <= SWERVE_EF_NARROW_CLASS ? SWERVE_BLOCK_NARROW_EF : SWERVE_BLOCK_WIDE_EF;
}

/* The bytes that the set of boundaries takes. */
static uint32_t set_size(uint32_t reference, uint32_t boundaries)
{
    return swerve_is_elias_fano(reference) ? swerve_ef_upper_bytes(reference) + (boundaries + 1) / 2
                                           : SWERVE_PLAIN_BYTES;
}

static void store_le32(uint8_t *bytes, uint32_t word)
{
    *(swerve_raw32 *)bytes = SWERVE_LITTLE(32, word);
}

static void write_plain(const struct runs *runs, uint8_t *words)
{
    const uint8_t *changes = runs->changes;

    for (uint32_t at = 0, rank = 0; at < SWERVE_PLAIN_BYTES; at += 4, changes += 3) {
        uint32_t bits = changes[0] | (uint32_t)changes[1] << 8 | (uint32_t)changes[2] << 16;

        store_le32(words + at, rank << SWERVE_PLAIN_WORD_POSITIONS | bits);
        rank += swerve_popcount(bits);
    }
}

void swerve_block_encode(const uint32_t references[SWERVE_BLOCK_POSITIONS], uint32_t sparse_limit,
                         struct swerve_block_code *code)
{
    struct runs runs;

    find_runs(references, &runs);

    uint32_t boundaries = runs.count - 1, width = runs.width, entries = runs.count << width;

    code->size = 0;
    code->reference = references[0];
    if (!boundaries && swerve_is_leaf(code->reference))
        return;

    /* Each store writes 4 bytes. With narrower entries, the next store overwrites the excess. */
    for (uint32_t slot = 0; slot <= boundaries; slot++)
        store_le32(code->bytes + (slot << width), references[runs.starts[boundaries - slot]]);
    code->reference = choose_kind(&runs, sparse_limit) << SWERVE_KIND_SHIFT |
                      width << SWERVE_OFFSET_BITS | entries;
    code->size = entries + set_size(code->reference, boundaries);

    uint8_t *set = memset(code->bytes + entries, 0, SWERVE_PLAIN_BYTES);

    if (swerve_is_elias_fano(code->reference))
        swerve_ef_encode(runs.starts + 1, boundaries, SWERVE_EF_LOW_BITS, set, 0,
                         8 * swerve_ef_upper_bytes(code->reference));
    else
        write_plain(&runs, set);
}

struct swerve_block_span swerve_block_span(const uint8_t *heap, uint32_t reference)
{
    uint32_t boundaries = swerve_block_rank(heap, reference, UINT8_MAX);
    uint32_t entries = (boundaries + 1) << swerve_reference_width(reference);

    return (struct swerve_block_span){swerve_reference_offset(reference) - entries,
                                      entries + set_size(reference, boundaries)};
}
