/*
 * R3D3: a compressed, read-only bit vector, after M. Nagy, J. Tapolcai and G. Retvari. It answers
 * three queries without being decompressed:
 *
 *   access   the bit at a position
 *   rank     the number of set bits before a position
 *   select   the position of the nth set bit, or of the nth clear bit
 *
 * Sparse and dense stretches both compress well. r3d3_layout.h describes the encoding.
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

/* The size of all the memory that queries can touch. */
size_t swerve_r3d3_bytes(const struct swerve_r3d3 *vector);

/* `position` must be less than the length. */
bool swerve_r3d3_access(const struct swerve_r3d3 *vector, uint32_t position);

/* Counts the set bits before `position`, which may equal the length. */
uint32_t swerve_r3d3_rank(const struct swerve_r3d3 *vector, uint32_t position);

/* Returns the rank and stores the bit, in the time that either query takes alone. */
uint32_t swerve_r3d3_rank_access(const struct swerve_r3d3 *vector, uint32_t position, bool *bit);

/* Returns the position of occurrence number `rank` of `bit`, counting from 0. It must exist. */
uint32_t swerve_r3d3_select(const struct swerve_r3d3 *vector, bool bit, uint32_t rank);

#endif
