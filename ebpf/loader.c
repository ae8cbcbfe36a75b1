#include "ebpf/loader.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>

#include "ebpf/skeleton.h"
#include "forward.skeleton.h"

struct xdp_program {
    struct forward_bpf *skeleton;
    struct program_maps maps;
};

static bool load(struct xdp_program *program, uint32_t heap_capacity, uint32_t highest_ifindex,
                 int counters, struct swerve_error *error)
{
    struct forward_bpf *skeleton = program->skeleton = forward_bpf__open();

    if (!skeleton)
        return swerve_fail_system(error, errno, "cannot open the XDP program");
    skeleton->rodata->heap_mask = heap_capacity - 1;
    program->maps = (struct program_maps){.tables_map = skeleton->maps.tables,
                                          .counters_map = skeleton->maps.counters};
    if (!program_maps_prepare(&program->maps, heap_capacity, counters, error))
        return false;
    if (!program_maps_size_by_ifindex(skeleton->maps.ingress, highest_ifindex, error))
        return false;
    if (forward_bpf__load(skeleton) != 0)
        return swerve_fail_system(error, errno, "cannot load the XDP program");
    return program_maps_open(&program->maps, error);
}

struct xdp_program *xdp_load(uint32_t heap_capacity, uint32_t highest_ifindex, int counters,
                             struct swerve_error *error)
{
    struct xdp_program *program = calloc(1, sizeof *program);

    if (!program) {
        swerve_fail_system(error, errno, "cannot load the XDP program");
    } else if (!load(program, heap_capacity, highest_ifindex, counters, error)) {
        xdp_unload(program);
        return NULL;
    }
    return program;
}

void xdp_unload(struct xdp_program *program)
{
    if (!program)
        return;
    program_maps_close(&program->maps);
    forward_bpf__destroy(program->skeleton);
    free(program);
}

struct swerve_tables *xdp_tables(const struct xdp_program *program)
{
    return program->maps.tables;
}

int xdp_descriptor(const struct xdp_program *program)
{
    return bpf_program__fd(program->skeleton->progs.swerve);
}

const struct program_maps *xdp_maps(const struct xdp_program *program)
{
    return &program->maps;
}

bool xdp_bind_port(struct xdp_program *program, uint32_t port, uint32_t ifindex,
                   struct swerve_error *error)
{
    const struct forward_bpf *skeleton = program->skeleton;
    int status = 0;

    if (!program->maps.tables->vlans[port])
        status = bpf_map_update_elem(bpf_map__fd(skeleton->maps.ingress), &ifindex, &port, BPF_ANY);
    if (status == 0)
        status = bpf_map_update_elem(bpf_map__fd(skeleton->maps.devices), &port, &ifindex, BPF_ANY);
    if (status != 0)
        return swerve_fail_system(error, errno, "cannot make it a port of the XDP program");
    return true;
}

bool xdp_read_counters(const struct xdp_program *program, struct swerve_counters *total,
                       struct swerve_error *error)
{
    return program_maps_read_counters(&program->maps, total, error);
}
