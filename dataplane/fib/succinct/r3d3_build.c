/* Builds the R3D3 vector that r3d3_layout.h describes. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "r3d3_layout.h"

/* Queries load whole words, and so read a little past the end of each array. */
enum {
    PADDING = 16
};

/* Tries every split into high and low bits, and returns the shortest code for this class. */
static struct swerve_r3d3_form best_form(uint32_t block_shift, uint32_t class)
{
    uint32_t size = 1U << block_shift, positions = class < size - class ? class : size - class;
    struct swerve_r3d3_form best = {.bits = (uint16_t)(positions ? size : 0)};

    for (uint32_t low_bits = 0; low_bits <= block_shift; low_bits++) {
        uint32_t upper_bits = positions + (size >> low_bits),
                 bits = upper_bits + positions * low_bits;

        if (upper_bits <= 64 && bits < best.bits)
            best =
                (struct swerve_r3d3_form){(uint16_t)bits, (uint8_t)low_bits, (uint8_t)upper_bits};
    }
    return best;
}

/* 32 bits of the input, with zeros past its end. */
static uint32_t input_bits(const uint64_t *words, uint64_t length, uint64_t at)
{
    uint32_t bits = at < length ? (uint32_t)(words[at / 64] >> at % 64) : 0;

    return at < length && length - at < 32 ? bits & ((1U << (length - at)) - 1) : bits;
}

static uint32_t class_of(const uint64_t *words, uint64_t length, uint64_t start, uint32_t size)
{
    uint32_t class = 0;

    for (uint32_t at = 0; at < size; at += 32)
        class += swerve_popcount(input_bits(words, length, start + at));
    return class;
}

static void write_code(struct swerve_r3d3 *vector, const uint64_t *words, uint64_t length,
                       uint64_t start, uint32_t class, uint64_t code)
{
    struct swerve_r3d3_form form = vector->forms[class];
    uint32_t size = 1U << vector->block_shift, count = 0;
    uint32_t flip = form.bits < size && swerve_r3d3_is_inverted(vector, class) ? UINT32_MAX : 0;
    uint8_t positions[SWERVE_R3D3_MAX_BLOCK];

    for (uint32_t at = 0; at < size; at += 32)
        for (uint32_t bits = input_bits(words, length, start + at) ^ flip; bits; bits &= bits - 1)
            positions[count++] = (uint8_t)(at + (uint32_t)__builtin_ctz(bits));
    if (form.bits < size) {
        swerve_ef_encode(positions, count, form.low_bits, vector->codes, code,
                         code + form.upper_bits);
    } else {
        for (uint32_t i = 0; i < count; i++)
            swerve_put_bits(vector->codes, code + positions[i], 1);
    }
}

/* The first pass measures the codes, and the second writes them. Fails only for lack of memory. */
static bool encode_blocks(struct swerve_r3d3 *vector, const uint64_t *words, uint64_t length)
{
    uint32_t shift = vector->block_shift, size = 1U << shift, rank = 0;
    uint64_t blocks = (uint64_t)vector->superblock_count * SWERVE_R3D3_SUPERBLOCK, code = 0;

    for (uint64_t block = 0; block < blocks; block++)
        code += vector->forms[class_of(words, length, block << shift, size)].bits;

    size_t class_bytes = blocks * (shift + 1) / 8 + PADDING, code_bytes = code / 8 + PADDING;

    vector->superblocks = calloc(vector->superblock_count, sizeof *vector->superblocks);
    vector->classes = calloc(class_bytes, 1);
    vector->codes = calloc(code_bytes, 1);
    vector->bytes = sizeof *vector + vector->superblock_count * sizeof *vector->superblocks +
                    class_bytes + code_bytes;
    if (!vector->superblocks || !vector->classes || !vector->codes)
        return false;

    code = 0;
    for (uint64_t block = 0; block < blocks; block++) {
        uint32_t class = class_of(words, length, block << shift, size);

        if (block % SWERVE_R3D3_SUPERBLOCK == 0)
            vector->superblocks[block / SWERVE_R3D3_SUPERBLOCK] =
                (struct swerve_r3d3_superblock){rank, (uint32_t)code};
        swerve_put_bits(vector->classes, block * (shift + 1), class & UINT8_MAX);
        swerve_put_bits(vector->classes, block * (shift + 1) + 8, class >> 8);
        write_code(vector, words, length, block << shift, class, code);
        rank += class;
        code += vector->forms[class].bits;
    }
    return true;
}

static bool check_arguments(uint64_t length, uint32_t block_bits, struct swerve_error *error)
{
    if (block_bits < 32 || block_bits > SWERVE_R3D3_MAX_BLOCK || block_bits & (block_bits - 1))
        return swerve_fail(error, "a block has 32, 64, 128 or 256 bits, not %u", block_bits);
    if (length > SWERVE_R3D3_MAX_BITS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%" PRIu64 " bits exceed the limit of %u",
                              length, SWERVE_R3D3_MAX_BITS);
    return true;
}

struct swerve_r3d3 *swerve_r3d3_create(const uint64_t *words, uint64_t length, uint32_t block_bits,
                                       struct swerve_error *error)
{
    if (!check_arguments(length, block_bits, error))
        return NULL;

    struct swerve_r3d3 *vector = calloc(1, sizeof *vector);

    if (vector) {
        vector->block_shift = (uint32_t)__builtin_ctz(block_bits);
        /* A rank query may name the position just past the end, so that needs a block too. */
        vector->superblock_count = (uint32_t)(length / block_bits / SWERVE_R3D3_SUPERBLOCK + 1);
        for (uint32_t class = 0; class <= block_bits; class ++)
            vector->forms[class] = best_form(vector->block_shift, class);
        if (encode_blocks(vector, words, length))
            return vector;
    }
    swerve_fail_system(error, ENOMEM, "cannot build a bit vector");
    swerve_r3d3_free(vector);
    return NULL;
}

void swerve_r3d3_free(struct swerve_r3d3 *vector)
{
    if (!vector)
        return;
    free(vector->superblocks);
    free(vector->classes);
    free(vector->codes);
    free(vector);
}

size_t swerve_r3d3_bytes(const struct swerve_r3d3 *vector)
{
    return vector->bytes;
}
