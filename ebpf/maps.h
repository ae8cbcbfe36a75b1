/* The maps that every program of Swerve's has: the tables and the counters. */
#ifndef EBPF_MAPS_H
#define EBPF_MAPS_H

#include "dataplane/base/error.h"
#include "dataplane/forward/verdict.h"

struct bpf_map;

/* Set the first two members, and zero the rest. */
struct program_maps {
    struct bpf_map *tables_map, *counters_map;

    /* This is the memory that the program reads, and not a copy: a store takes effect at once. */
    struct swerve_tables *tables;
    size_t tables_size;
    int inner_map, outer_map; /* for program_maps_wait_for_readers() */
};

/*
 * Before the program is loaded. `heap_capacity` is a power of two. `counters` is the descriptor of
 * another instance's counters, which the new instance then shares, or -1 to count from zero.
 */
bool program_maps_prepare(struct program_maps *maps, uint32_t heap_capacity, int counters,
                          struct swerve_error *error);

/* Also before loading: gives an array an element for every ifindex up to the highest. */
bool program_maps_size_by_ifindex(struct bpf_map *array, uint32_t highest_ifindex,
                                  struct swerve_error *error);

/* After the program is loaded. The tables are zeroed. Close them after a failure too. */
bool program_maps_open(struct program_maps *maps, struct swerve_error *error);
void program_maps_close(struct program_maps *maps);

int program_maps_tables(const struct program_maps *maps);
int program_maps_counters(const struct program_maps *maps);

/* Adds the counters of all processors to the total. */
bool program_maps_read_counters(const struct program_maps *maps, struct swerve_counters *total,
                                struct swerve_error *error);

/* Returns when every run of a program that had begun at the call has ended. */
bool program_maps_wait_for_readers(const struct program_maps *maps, struct swerve_error *error);

#endif
