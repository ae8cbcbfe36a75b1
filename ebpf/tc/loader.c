#include "ebpf/tc/loader.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "ebpf/skeleton.h"
#include "tc.skeleton.h"

enum {
    ALARM_BYTES = 65536,
    NOT_FOUND = -1
};

/* The offset of a member in bytes, or NOT_FOUND. It looks inside anonymous unions and structs. */
static int find_member(const struct btf *btf, const struct btf_type *type, const char *name)
{
    for (uint32_t i = 0; type && btf_is_composite(type) && i < btf_vlen(type); i++) {
        const struct btf_member *member = btf_members(type) + i;
        const char *own = btf__name_by_offset(btf, member->name_off);
        int offset = (int)(btf_member_bit_offset(type, i) / 8);

        if (*own && strcmp(own, name) == 0)
            return offset;

        int within = *own ? NOT_FOUND : find_member(btf, btf__type_by_id(btf, member->type), name);

        if (within != NOT_FOUND)
            return offset + within;
    }
    return NOT_FOUND;
}

static int find_offset(const struct btf *btf, const char *structure, const char *member)
{
    int id = btf__find_by_name_kind(btf, structure, BTF_KIND_STRUCT);

    return id < 0 ? NOT_FOUND : find_member(btf, btf__type_by_id(btf, (uint32_t)id), member);
}

/* The offsets are looked up here, and not by CO-RE, so that the programs also load without BTF. */
static struct tc_kernel_layout read_kernel_layout(void)
{
    struct btf *btf = btf__parse_raw("/sys/kernel/btf/vmlinux");

    if (!btf)
        return (struct tc_kernel_layout){0};

    int device = find_offset(btf, "sk_buff", "dev");
    int state = find_offset(btf, "net_device", "state");
    int ifindex = find_offset(btf, "net_device", "ifindex");

    btf__free(btf);
    if (device == NOT_FOUND || state == NOT_FOUND || ifindex == NOT_FOUND)
        return (struct tc_kernel_layout){0};
    return (struct tc_kernel_layout){(uint32_t)device, (uint32_t)state, (uint32_t)ifindex};
}

static int ignore_record(void *context, void *data, size_t size)
{
    return 0;
}

bool tc_carriers_open(struct tc_carriers *carriers, struct swerve_error *error)
{
    struct bpf_map_create_opts mappable = {.sz = sizeof mappable, .map_flags = BPF_F_MMAPABLE};

    *carriers = (struct tc_carriers){
        .layout = read_kernel_layout(),
        .alarm = bpf_map_create(BPF_MAP_TYPE_RINGBUF, "alarm", 0, 0, ALARM_BYTES, NULL),
        .watches_map = bpf_map_create(BPF_MAP_TYPE_ARRAY, "watches", sizeof(uint32_t),
                                      SWERVE_MAX_PORTS, 1, &mappable)};
    if (carriers->alarm < 0 || carriers->watches_map < 0)
        return swerve_fail_system(error, errno, "cannot make a BPF map");

    void *memory =
        mmap(NULL, SWERVE_MAX_PORTS, PROT_READ | PROT_WRITE, MAP_SHARED, carriers->watches_map, 0);

    if (memory == MAP_FAILED)
        return swerve_fail_system(error, errno, "cannot map a BPF map");
    carriers->watches = memory;
    carriers->ring = ring_buffer__new(carriers->alarm, ignore_record, NULL, NULL);
    return carriers->ring || swerve_fail_system(error, errno, "cannot map a BPF ring buffer");
}

void tc_carriers_close(struct tc_carriers *carriers)
{
    ring_buffer__free(carriers->ring);
    if (carriers->watches)
        munmap(carriers->watches, SWERVE_MAX_PORTS);
    if (carriers->watches_map > 0)
        close(carriers->watches_map);
    if (carriers->alarm > 0)
        close(carriers->alarm);
}

void tc_carriers_clear_alarm(const struct tc_carriers *carriers)
{
    ring_buffer__consume(carriers->ring);
}

static bool load(struct tc_programs *programs, uint32_t heap_capacity, uint32_t highest_ifindex,
                 int counters, const struct tc_carriers *carriers, struct swerve_error *error)
{
    struct tc_bpf *skeleton = programs->skeleton = tc_bpf__open();

    if (!skeleton)
        return swerve_fail_system(error, errno, "cannot open the tc programs");
    skeleton->rodata->heap_mask = heap_capacity - 1;
    skeleton->rodata->kernel_layout = carriers->layout;
    programs->maps = (struct program_maps){.tables_map = skeleton->maps.tables,
                                           .counters_map = skeleton->maps.counters};
    if (!program_maps_prepare(&programs->maps, heap_capacity, counters, error))
        return false;
    if (!program_maps_size_by_ifindex(skeleton->maps.ports, highest_ifindex, error))
        return false;

    int status = bpf_map__reuse_fd(skeleton->maps.watches, carriers->watches_map);

    if (status == 0)
        status = bpf_map__reuse_fd(skeleton->maps.alarm, carriers->alarm);
    if (status == 0)
        status = tc_bpf__load(skeleton);
    if (status != 0)
        return swerve_fail_system(error, errno, "cannot load the tc programs");
    programs->setup = &skeleton->bss->setup;
    programs->ingress = bpf_program__fd(skeleton->progs.swerve_ingress);
    programs->egress = bpf_program__fd(skeleton->progs.swerve_egress);
    programs->segmenter = bpf_program__fd(skeleton->progs.swerve_segmenter);
    return program_maps_open(&programs->maps, error);
}

struct tc_programs *tc_load(uint32_t heap_capacity, uint32_t highest_ifindex, int counters,
                            struct tc_carriers *carriers, struct swerve_error *error)
{
    struct tc_programs *programs = calloc(1, sizeof *programs);
    struct tc_kernel_layout layout = carriers->layout;

    if (!programs) {
        swerve_fail_system(error, errno, "cannot load the tc programs");
        return NULL;
    }
    if (load(programs, heap_capacity, highest_ifindex, counters, carriers, error))
        return programs;
    tc_unload(programs);
    if (!layout.device_state)
        return NULL;
    /* Kernel lockdown forbids reading the kernel's memory. */
    carriers->layout = (struct tc_kernel_layout){0};
    programs = tc_load(heap_capacity, highest_ifindex, counters, carriers, error);
    if (!programs)
        carriers->layout = layout;
    return programs;
}

void tc_unload(struct tc_programs *programs)
{
    if (!programs)
        return;
    program_maps_close(&programs->maps);
    tc_bpf__destroy(programs->skeleton);
    free(programs);
}

bool tc_bind_port(struct tc_programs *programs, uint32_t port, uint32_t ifindex,
                  struct swerve_error *error)
{
    uint32_t entry = 1 + port;

    programs->setup->ifindexes[port] = ifindex;
    if (bpf_map_update_elem(bpf_map__fd(programs->skeleton->maps.ports), &ifindex, &entry, BPF_ANY))
        return swerve_fail_system(error, errno, "cannot make it a port of the tc programs");
    return true;
}
