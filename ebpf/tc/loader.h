/* One instance of the tc programs, with their tables. */
#ifndef EBPF_TC_LOADER_H
#define EBPF_TC_LOADER_H

#include "ebpf/maps.h"
#include "ebpf/tc/shared.h"

/* How the programs tell the daemon of a lost carrier. It outlasts any one instance. */
struct tc_carriers {
    /* If `device_state` is 0, the kernel does not let programs read carriers. */
    struct tc_kernel_layout layout;
    uint8_t *watches; /* an enum tc_watch for each port */
    int alarm;        /* readable after a program has set one to TC_LOST */

    int watches_map;
    struct ring_buffer *ring;
};

/* Close it after a failure too. */
bool tc_carriers_open(struct tc_carriers *carriers, struct swerve_error *error);
void tc_carriers_close(struct tc_carriers *carriers);
void tc_carriers_clear_alarm(const struct tc_carriers *carriers);

struct tc_programs {
    struct program_maps maps;
    struct tc_setup *setup; /* the memory that the programs read */
    int ingress, egress, segmenter;
    struct tc_bpf *skeleton;
};

/*
 * `heap_capacity` and `counters` are as for program_maps_prepare(). If the kernel refuses programs
 * that read carriers, this loads them without, and clears `carriers->layout`.
 */
struct tc_programs *tc_load(uint32_t heap_capacity, uint32_t highest_ifindex, int counters,
                            struct tc_carriers *carriers, struct swerve_error *error);

/* The kernel keeps a program for as long as it is attached. */
void tc_unload(struct tc_programs *programs);

bool tc_bind_port(struct tc_programs *programs, uint32_t port, uint32_t ifindex,
                  struct swerve_error *error);

#endif
