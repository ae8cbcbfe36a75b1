/*
 * R3D3: a compressed bit vector with access, rank and select, after M. Nagy, J. Tapolcai and
 * G. Retvari.
 *
 * As in RRR, the bits are cut into blocks, each known by its class: the number of its set bits.
 * Every 16th block has its rank and the place of its code; for those between, the classes add up to
 * both. The code is Elias-Fano's, of the set bits or, in a dense block, of the clear ones. Where
 * that would be no smaller, the block is stored as it is.
 */
#ifndef SWERVE_R3D3_H
#define SWERVE_R3D3_H

#include <stddef.h>
#include <stdint.h>

#include "../../base/error.h"

#define SWERVE_R3D3_MAX_BITS (UINT32_MAX - 4096)

struct swerve_r3d3;

/* Bit i is bit i % 64 of words[i / 64]. block_bits is 32, 64, 128 or 256. */
struct swerve_r3d3 *swerve_r3d3_create(const uint64_t *words, uint64_t length, uint32_t block_bits,
                                       struct swerve_error *error);
void swerve_r3d3_free(struct swerve_r3d3 *vector);

/* All that queries can touch. */
size_t swerve_r3d3_bytes(const struct swerve_r3d3 *vector);

/* The position is below the length. */
bool swerve_r3d3_access(const struct swerve_r3d3 *vector, uint32_t position);

/* The set bits before a position, which is at most the length. */
uint32_t swerve_r3d3_rank(const struct swerve_r3d3 *vector, uint32_t position);

/* Both at the cost of one. */
uint32_t swerve_r3d3_rank_access(const struct swerve_r3d3 *vector, uint32_t position, bool *bit);

/* The position of the bit of this value that has `rank` like it before it. There must be one. */
uint32_t swerve_r3d3_select(const struct swerve_r3d3 *vector, bool bit, uint32_t rank);

#endif
