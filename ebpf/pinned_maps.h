/*
 * The tables and the counters of the programs that are attached, pinned in a folder of a BPF
 * filesystem for the next process to take over.
 */
#ifndef EBPF_PINNED_MAPS_H
#define EBPF_PINNED_MAPS_H

#include <limits.h>

#include "ebpf/maps.h"

struct pinned_maps {
    char folder[PATH_MAX - 32]; /* empty if nothing is to be pinned */

    /*
     * What the previous process pinned. The tables are read-only, and lack their heap. These are
     * NULL and -1 if there are none, or if SWERVE_LAYOUT was different. Release 0.1.0 is the
     * exception: its tables are converted, as released_tables.h describes.
     */
    struct swerve_tables *tables;
    int counters;
};

struct pin {
    char path[PATH_MAX];
};

/* Makes the folder, or takes over what is pinned in it. If `folder` is NULL, nothing is pinned. */
bool pinned_maps_open(struct pinned_maps *pins, const char *folder, struct swerve_error *error);

/* It removes the folder if nothing is pinned there any more. */
void pinned_maps_close(struct pinned_maps *pins);

/* Pins these maps, or with NULL none, and lets go of the previous process's. */
void pinned_maps_replace(struct pinned_maps *pins, const struct program_maps *maps);

struct pin pinned_maps_path(const struct pinned_maps *pins, const char *name);

#endif
