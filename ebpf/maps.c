#include "ebpf/maps.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dataplane/tables/builder.h"

enum {
    MAX_IFINDEX = 1 << 22
};

bool program_maps_prepare(struct program_maps *maps, uint32_t heap_capacity, int counters,
                          struct swerve_error *error)
{
    maps->tables_size = swerve_tables_size(heap_capacity);

    int status = bpf_map__set_value_size(maps->tables_map, (uint32_t)maps->tables_size);

    if (status == 0 && counters >= 0)
        status = bpf_map__reuse_fd(maps->counters_map, counters);
    return status == 0 || swerve_fail_system(error, errno, "cannot prepare the BPF maps");
}

bool program_maps_size_by_ifindex(struct bpf_map *array, uint32_t highest_ifindex,
                                  struct swerve_error *error)
{
    if (highest_ifindex > MAX_IFINDEX)
        return swerve_fail_system(error, 0, "ifindex %u is above the limit of %u", highest_ifindex,
                                  MAX_IFINDEX);
    return bpf_map__set_max_entries(array, highest_ifindex + 1) == 0 ||
           swerve_fail_system(error, errno, "cannot prepare the BPF maps");
}

bool program_maps_open(struct program_maps *maps, struct swerve_error *error)
{
    void *memory = mmap(NULL, maps->tables_size, PROT_READ | PROT_WRITE, MAP_SHARED,
                        program_maps_tables(maps), 0);

    if (memory == MAP_FAILED)
        return swerve_fail_system(error, errno, "cannot map the BPF program's tables");
    maps->tables = memory;
    maps->inner_map = bpf_map_create(BPF_MAP_TYPE_ARRAY, "swerve_inner", 4, 4, 1, NULL);

    struct bpf_map_create_opts options = {.sz = sizeof options,
                                          .inner_map_fd = (uint32_t)maps->inner_map};

    maps->outer_map = bpf_map_create(BPF_MAP_TYPE_ARRAY_OF_MAPS, "swerve_outer", 4, 4, 1, &options);
    return maps->outer_map > 0 || swerve_fail_system(error, errno, "cannot make a BPF map");
}

void program_maps_close(struct program_maps *maps)
{
    if (maps->inner_map > 0)
        close(maps->inner_map);
    if (maps->outer_map > 0)
        close(maps->outer_map);
    if (maps->tables)
        munmap(maps->tables, maps->tables_size);
}

int program_maps_tables(const struct program_maps *maps)
{
    return bpf_map__fd(maps->tables_map);
}

int program_maps_counters(const struct program_maps *maps)
{
    return bpf_map__fd(maps->counters_map);
}

bool program_maps_read_counters(const struct program_maps *maps, struct swerve_counters *total,
                                struct swerve_error *error)
{
    int processors = libbpf_num_possible_cpus();
    struct swerve_counters *parts =
        processors > 0 ? calloc((size_t)processors, sizeof *parts) : NULL;
    uint32_t only = 0;
    bool ok = parts && bpf_map_lookup_elem(program_maps_counters(maps), &only, parts) == 0;

    if (!ok)
        swerve_fail_system(error, errno, "cannot read the BPF program's counters");
    for (int i = 0; ok && i < processors; i++)
        swerve_counters_add(total, &parts[i]);
    free(parts);
    return ok;
}

/* The kernel waits for an RCU grace period whenever a map of maps is changed. */
bool program_maps_wait_for_readers(const struct program_maps *maps, struct swerve_error *error)
{
    uint32_t only = 0;

    return bpf_map_update_elem(maps->outer_map, &only, &maps->inner_map, BPF_ANY) == 0 ||
           swerve_fail_system(error, errno, "cannot wait for the BPF program");
}
