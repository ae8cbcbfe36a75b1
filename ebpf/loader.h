/* One instance of the XDP program, with its tables. attachments.h puts it on devices. */
#ifndef EBPF_LOADER_H
#define EBPF_LOADER_H

#include "ebpf/maps.h"

struct xdp_program;

/* `heap_capacity` and `counters` are as for program_maps_prepare(). */
struct xdp_program *xdp_load(uint32_t heap_capacity, uint32_t highest_ifindex, int counters,
                             struct swerve_error *error);

/* The kernel keeps the program for as long as it is attached. */
void xdp_unload(struct xdp_program *program);

/* This is the memory that the program reads, and not a copy: a store takes effect at once. */
struct swerve_tables *xdp_tables(const struct xdp_program *program);
int xdp_descriptor(const struct xdp_program *program);
const struct program_maps *xdp_maps(const struct xdp_program *program);

/* Makes the port send on this device. Unless it is a sub-interface, it also receives from it. */
bool xdp_bind_port(struct xdp_program *program, uint32_t port, uint32_t ifindex,
                   struct swerve_error *error);

/* Adds the counters of all processors to the total. */
bool xdp_read_counters(const struct xdp_program *program, struct swerve_counters *total,
                       struct swerve_error *error);

#endif
