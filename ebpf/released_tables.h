/* Reads the pinned tables of a daemon of release 0.1.0, whose layout is not today's. */
#ifndef EBPF_RELEASED_TABLES_H
#define EBPF_RELEASED_TABLES_H

#include <stddef.h>

#include "dataplane/tables/tables.h"

/*
 * Copies what a new daemon takes over into `tables`: the neighbours, their ports, and the states of
 * their BFD sessions. Returns false, and changes nothing, if `pinned` is not of that release.
 */
bool released_tables_convert(const void *pinned, size_t size, struct swerve_tables *tables);

#endif
