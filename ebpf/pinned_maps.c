#include "ebpf/pinned_maps.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ebpf/released_tables.h"

struct pin pinned_maps_path(const struct pinned_maps *pins, const char *name)
{
    struct pin pin = {""};

    if (*pins->folder)
        snprintf(pin.path, sizeof pin.path, "%s/%.30s", pins->folder, name);
    return pin;
}

static uint32_t value_size(int map)
{
    struct bpf_map_info info = {0};
    uint32_t size = sizeof info;

    return bpf_obj_get_info_by_fd(map, &info, &size) == 0 ? info.value_size : 0;
}

/* Returns a mapping with what release 0.1.0 left in its tables, in today's layout; or NULL. */
static struct swerve_tables *convert_released_tables(int map)
{
    size_t size = value_size(map);
    void *pinned = mmap(NULL, size, PROT_READ, MAP_SHARED, map, 0);

    if (pinned == MAP_FAILED)
        return NULL;

    struct swerve_tables *tables =
        mmap(NULL, sizeof *tables, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    bool converted = tables != MAP_FAILED && released_tables_convert(pinned, size, tables);

    munmap(pinned, size);
    if (!converted && tables != MAP_FAILED)
        munmap(tables, sizeof *tables);
    return converted ? tables : NULL;
}

static void inherit(struct pinned_maps *pins)
{
    int tables = bpf_obj_get(pinned_maps_path(pins, "tables").path),
        counters = bpf_obj_get(pinned_maps_path(pins, "counters").path);
    struct swerve_tables *mapped =
        value_size(tables) >= sizeof *mapped
            ? mmap(NULL, sizeof *mapped, PROT_READ, MAP_SHARED, tables, 0)
            : MAP_FAILED;

    if (mapped != MAP_FAILED && mapped->layout == SWERVE_LAYOUT &&
        value_size(counters) == sizeof(struct swerve_counters)) {
        pins->tables = mapped;
        pins->counters = counters;
    } else {
        if (mapped != MAP_FAILED)
            munmap(mapped, sizeof *mapped);
        /* Another layout numbers its counters differently, so they start from zero. */
        close(counters);
        pins->tables = convert_released_tables(tables);
    }
    close(tables);
}

static void release_inherited(struct pinned_maps *pins)
{
    if (pins->tables) {
        munmap(pins->tables, sizeof *pins->tables);
        close(pins->counters);
    }
    pins->tables = NULL;
    pins->counters = -1;
}

bool pinned_maps_open(struct pinned_maps *pins, const char *folder, struct swerve_error *error)
{
    *pins = (struct pinned_maps){.counters = -1};
    if (!folder)
        return true;
    if ((mkdir(folder, 0700) != 0 && errno != EEXIST) || access(folder, R_OK | W_OK) != 0)
        return swerve_fail_system(error, errno, "cannot pin a BPF program in %s", folder);
    snprintf(pins->folder, sizeof pins->folder, "%s", folder);
    inherit(pins);
    return true;
}

void pinned_maps_close(struct pinned_maps *pins)
{
    release_inherited(pins);
    rmdir(pins->folder); /* fails, as it should, if anything is still pinned */
}

/*
 * Replaces a pin atomically, or removes it if `map` is -1. A failure is not reported: without the
 * pin, the next process merely counts from zero and has to detect failed links again.
 */
static void replace_pin(const struct pinned_maps *pins, const char *name, int map)
{
    struct pin next = pinned_maps_path(pins, "next"), pin = pinned_maps_path(pins, name);

    unlink(next.path);

    bool pinned = map >= 0 && bpf_obj_pin(map, next.path) == 0;

    if (pinned)
        pinned = rename(next.path, pin.path) == 0;
    if (!pinned)
        unlink(pin.path);
}

void pinned_maps_replace(struct pinned_maps *pins, const struct program_maps *maps)
{
    release_inherited(pins);
    if (!*pins->folder)
        return;
    replace_pin(pins, "tables", maps ? program_maps_tables(maps) : -1);
    replace_pin(pins, "counters", maps ? program_maps_counters(maps) : -1);
}
