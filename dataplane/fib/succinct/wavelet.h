/* A sequence of symbols in a Huffman-shaped wavelet tree over one R3D3 vector. */
#ifndef SWERVE_WAVELET_H
#define SWERVE_WAVELET_H

#include "r3d3.h"

struct swerve_wavelet;

/* There is at least one symbol. */
struct swerve_wavelet *swerve_wavelet_create(const uint16_t *symbols, uint32_t count,
                                             uint32_t block_bits, struct swerve_error *error);
void swerve_wavelet_free(struct swerve_wavelet *tree);

uint32_t swerve_wavelet_access(const struct swerve_wavelet *tree, uint32_t position);
size_t swerve_wavelet_bytes(const struct swerve_wavelet *tree);

/* Of the symbols' frequencies, in bits for each. */
double swerve_wavelet_entropy(const struct swerve_wavelet *tree);

#endif
