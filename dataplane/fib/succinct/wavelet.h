/*
 * A compressed, read-only sequence of 16-bit symbols, stored as a Huffman-shaped wavelet tree.
 *
 * Each symbol is a leaf of a Huffman tree. An inner node has one bit for each element of the
 * sequence whose symbol lies beneath it, in the sequence's order. The bit says which child leads to
 * that symbol, and a rank query gives the element's position among that child's bits. The bits of
 * all nodes are joined into one R3D3 vector, the root's first.
 */
#ifndef SWERVE_WAVELET_H
#define SWERVE_WAVELET_H

#include "r3d3.h"

struct swerve_wavelet;

/* `count` must be at least 1. */
struct swerve_wavelet *swerve_wavelet_create(const uint16_t *symbols, uint32_t count,
                                             uint32_t block_bits, struct swerve_error *error);
void swerve_wavelet_free(struct swerve_wavelet *tree);

uint32_t swerve_wavelet_access(const struct swerve_wavelet *tree, uint32_t position);
size_t swerve_wavelet_bytes(const struct swerve_wavelet *tree);

/* The entropy of the symbols' frequencies, in bits for each element. */
double swerve_wavelet_entropy(const struct swerve_wavelet *tree);

#endif
