#include "ebpf/loader.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dataplane/tables/builder.h"

#ifdef __clang_analyzer__
/*
 * The analyser assumes that a system library's function frees nothing, and so reports a leak in the
 * generated skeleton. A function that it does not know avoids that.
 */
void destroy_skeleton(struct bpf_object_skeleton *skeleton);
#define bpf_object__destroy_skeleton destroy_skeleton
#endif
#include "forward.skeleton.h"

/* The ingress map has an element for every ifindex up to the highest. */
enum {
    MAX_IFINDEX = 1 << 22
};

struct xdp_program {
    struct forward_bpf *skeleton;
    struct swerve_tables *tables;
    size_t tables_size;

    int inner_map, outer_map; /* for xdp_wait_for_readers() */
};

static bool load(struct xdp_program *program, uint32_t heap_capacity, uint32_t highest_ifindex,
                 int counters, struct swerve_error *error)
{
    if (highest_ifindex > MAX_IFINDEX)
        return swerve_fail_system(error, 0, "ifindex %u is above the limit of %u", highest_ifindex,
                                  MAX_IFINDEX);

    struct forward_bpf *skeleton = program->skeleton = forward_bpf__open();

    if (!skeleton)
        return swerve_fail_system(error, errno, "cannot open the XDP program");
    skeleton->rodata->heap_mask = heap_capacity - 1;
    program->tables_size = swerve_tables_size(heap_capacity);

    int status = bpf_map__set_value_size(skeleton->maps.tables, (uint32_t)program->tables_size);

    if (status == 0)
        status = bpf_map__set_max_entries(skeleton->maps.ingress, highest_ifindex + 1);
    if (status == 0 && counters >= 0)
        status = bpf_map__reuse_fd(skeleton->maps.counters, counters);
    if (status == 0)
        status = forward_bpf__load(skeleton);
    if (status != 0)
        return swerve_fail_system(error, errno, "cannot load the XDP program");

    void *memory = mmap(NULL, program->tables_size, PROT_READ | PROT_WRITE, MAP_SHARED,
                        bpf_map__fd(skeleton->maps.tables), 0);

    if (memory == MAP_FAILED)
        return swerve_fail_system(error, errno, "cannot map the XDP program's tables");
    program->tables = memory;

    program->inner_map = bpf_map_create(BPF_MAP_TYPE_ARRAY, "swerve_inner", 4, 4, 1, NULL);

    struct bpf_map_create_opts options = {.sz = sizeof options,
                                          .inner_map_fd = (uint32_t)program->inner_map};

    program->outer_map =
        bpf_map_create(BPF_MAP_TYPE_ARRAY_OF_MAPS, "swerve_outer", 4, 4, 1, &options);
    return program->outer_map > 0 || swerve_fail_system(error, errno, "cannot make a BPF map");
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

    if (program->inner_map > 0)
        close(program->inner_map);
    if (program->outer_map > 0)
        close(program->outer_map);
    if (program->tables)
        munmap(program->tables, program->tables_size);
    forward_bpf__destroy(program->skeleton);
    free(program);
}

struct swerve_tables *xdp_tables(const struct xdp_program *program)
{
    return program->tables;
}

int xdp_descriptor(const struct xdp_program *program)
{
    return bpf_program__fd(program->skeleton->progs.swerve);
}

int xdp_tables_descriptor(const struct xdp_program *program)
{
    return bpf_map__fd(program->skeleton->maps.tables);
}

int xdp_counters_descriptor(const struct xdp_program *program)
{
    return bpf_map__fd(program->skeleton->maps.counters);
}

bool xdp_bind_port(struct xdp_program *program, uint32_t port, uint32_t ifindex,
                   struct swerve_error *error)
{
    const struct forward_bpf *skeleton = program->skeleton;
    int status = 0;

    if (!program->tables->vlans[port])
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
    int processors = libbpf_num_possible_cpus();
    struct swerve_counters *parts =
        processors > 0 ? calloc((size_t)processors, sizeof *parts) : NULL;
    uint32_t only = 0;
    bool ok = parts && bpf_map_lookup_elem(xdp_counters_descriptor(program), &only, parts) == 0;

    if (!ok)
        swerve_fail_system(error, errno, "cannot read the XDP program's counters");
    for (int i = 0; ok && i < processors; i++)
        swerve_counters_add(total, &parts[i]);
    free(parts);
    return ok;
}

/* The kernel waits for an RCU grace period whenever a map of maps is changed. */
bool xdp_wait_for_readers(const struct xdp_program *program, struct swerve_error *error)
{
    uint32_t only = 0;

    return bpf_map_update_elem(program->outer_map, &only, &program->inner_map, BPF_ANY) == 0 ||
           swerve_fail_system(error, errno, "cannot wait for the XDP program");
}
