#include "ebpf/attachments.h"

#include <bpf/bpf.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <linux/if_link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ebpf/released_tables.h"

struct xdp_attachments {
    char folder[PATH_MAX - 32]; /* empty if nothing is to be pinned */
    struct attachment {
        uint32_t ifindex;
        int link;
    } devices[2 * SWERVE_MAX_PORTS]; /* room for an old and a new configuration */
    uint32_t count;
    /* The maps of the previous process, or NULL and -1. */
    struct swerve_tables *tables;
    int counters;
};

struct pin {
    char path[PATH_MAX];
};

static struct pin pin_named(const struct xdp_attachments *attachments, const char *name)
{
    struct pin pin = {""};

    if (*attachments->folder)
        snprintf(pin.path, sizeof pin.path, "%s/%.30s", attachments->folder, name);
    return pin;
}

static struct pin pin_of_link(const struct xdp_attachments *attachments, uint32_t ifindex)
{
    char name[32];

    snprintf(name, sizeof name, "link-%u", ifindex);
    return pin_named(attachments, name);
}

static bool is_full(const struct xdp_attachments *attachments)
{
    return attachments->count == sizeof attachments->devices / sizeof attachments->devices[0];
}

static void inherit_links(struct xdp_attachments *attachments, DIR *folder)
{
    for (const struct dirent *entry; !is_full(attachments) && (entry = readdir(folder));) {
        if (strncmp(entry->d_name, "link-", strlen("link-")) != 0)
            continue;

        uint32_t ifindex = (uint32_t)strtoul(entry->d_name + strlen("link-"), NULL, 10);
        int link = bpf_obj_get(pin_of_link(attachments, ifindex).path);

        if (link >= 0)
            attachments->devices[attachments->count++] = (struct attachment){ifindex, link};
    }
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

static void inherit_maps(struct xdp_attachments *attachments)
{
    int tables = bpf_obj_get(pin_named(attachments, "tables").path),
        counters = bpf_obj_get(pin_named(attachments, "counters").path);
    struct swerve_tables *mapped =
        value_size(tables) >= sizeof *mapped
            ? mmap(NULL, sizeof *mapped, PROT_READ, MAP_SHARED, tables, 0)
            : MAP_FAILED;

    if (mapped != MAP_FAILED && mapped->layout == SWERVE_LAYOUT &&
        value_size(counters) == sizeof(struct swerve_counters)) {
        attachments->tables = mapped;
        attachments->counters = counters;
    } else {
        if (mapped != MAP_FAILED)
            munmap(mapped, sizeof *mapped);
        /* Another layout numbers its counters differently, so they start from zero. */
        close(counters);
        attachments->tables = convert_released_tables(tables);
    }
    close(tables);
}

static void release_inherited_maps(struct xdp_attachments *attachments)
{
    if (attachments->tables) {
        munmap(attachments->tables, sizeof *attachments->tables);
        close(attachments->counters);
    }
    attachments->tables = NULL;
    attachments->counters = -1;
}

/* Creates the folder if it does not exist. */
static DIR *open_folder(const char *folder)
{
    if (mkdir(folder, 0700) != 0 && errno != EEXIST)
        return NULL;
    return opendir(folder);
}

struct xdp_attachments *xdp_attachments_open(const char *folder, struct swerve_error *error)
{
    struct xdp_attachments *attachments = calloc(1, sizeof *attachments);
    DIR *pins = attachments && folder ? open_folder(folder) : NULL;

    if (!attachments || (folder && !pins)) {
        swerve_fail_system(error, errno, "cannot pin the XDP program in %s",
                           folder ? folder : "memory");
        free(attachments);
        return NULL;
    }
    attachments->counters = -1;
    if (pins) {
        snprintf(attachments->folder, sizeof attachments->folder, "%s", folder);
        inherit_links(attachments, pins);
        inherit_maps(attachments);
        closedir(pins);
    }
    return attachments;
}

void xdp_attachments_close(struct xdp_attachments *attachments)
{
    if (!attachments)
        return;
    for (uint32_t i = 0; i < attachments->count; i++)
        close(attachments->devices[i].link);
    release_inherited_maps(attachments);
    rmdir(attachments->folder); /* fails, as it should, if anything is still pinned */
    free(attachments);
}

const struct swerve_tables *xdp_inherited_tables(const struct xdp_attachments *attachments)
{
    return attachments->tables;
}

int xdp_inherited_counters(const struct xdp_attachments *attachments)
{
    return attachments->counters;
}

static struct attachment *find(struct xdp_attachments *attachments, uint32_t ifindex)
{
    for (uint32_t i = 0; i < attachments->count; i++)
        if (attachments->devices[i].ifindex == ifindex)
            return &attachments->devices[i];
    return NULL;
}

void xdp_detach(struct xdp_attachments *attachments, uint32_t ifindex)
{
    struct attachment *device = find(attachments, ifindex);

    if (!device)
        return;
    bpf_link_detach(device->link); /* after a mere close, a kernel thread would detach it later */
    close(device->link);
    unlink(pin_of_link(attachments, ifindex).path);
    *device = attachments->devices[--attachments->count];
}

/* A link outlives its device, and another device may have the ifindex by now. */
bool xdp_is_attached(struct xdp_attachments *attachments, uint32_t ifindex)
{
    const struct attachment *device = find(attachments, ifindex);
    struct bpf_link_info info = {0};
    uint32_t size = sizeof info;

    if (device && bpf_obj_get_info_by_fd(device->link, &info, &size) == 0 &&
        info.xdp.ifindex == ifindex)
        return true;
    xdp_detach(attachments, ifindex);
    return false;
}

bool xdp_attach(struct xdp_attachments *attachments, const struct xdp_program *program,
                uint32_t ifindex, struct swerve_error *error)
{
    struct bpf_link_create_opts options = {.sz = sizeof options, .flags = XDP_FLAGS_DRV_MODE};

    if (xdp_is_attached(attachments, ifindex)) {
        if (bpf_link_update(find(attachments, ifindex)->link, xdp_descriptor(program), NULL) != 0)
            return swerve_fail_system(error, errno, "cannot replace the XDP program");
        return true;
    }
    if (is_full(attachments))
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "more than %u ports", SWERVE_MAX_PORTS);

    int link = bpf_link_create(xdp_descriptor(program), (int)ifindex, BPF_XDP, &options);

    if (link < 0 && (errno == EBUSY || errno == EEXIST))
        return swerve_fail_system(error, 0, "another XDP program is attached");
    if (link < 0)
        return swerve_fail_system(error, errno, "cannot attach in native XDP mode");
    attachments->devices[attachments->count++] = (struct attachment){ifindex, link};
    if (!*attachments->folder || bpf_obj_pin(link, pin_of_link(attachments, ifindex).path) == 0)
        return true;
    swerve_fail_system(error, errno, "cannot pin the XDP program in %s", attachments->folder);
    xdp_detach(attachments, ifindex);
    return false;
}

/*
 * Replaces a pin atomically, or removes it if `map` is -1. A failure is not reported: without the
 * pin, the next process merely counts from zero and has to detect failed links again.
 */
static void replace_pin(const struct xdp_attachments *attachments, const char *name, int map)
{
    struct pin next = pin_named(attachments, "next"), pin = pin_named(attachments, name);

    unlink(next.path);

    bool pinned = map >= 0 && bpf_obj_pin(map, next.path) == 0;

    if (pinned)
        pinned = rename(next.path, pin.path) == 0;
    if (!pinned)
        unlink(pin.path);
}

void xdp_settle(struct xdp_attachments *attachments, const struct xdp_program *program,
                const uint32_t *ifindexes, uint32_t count)
{
    for (uint32_t i = attachments->count; i--;) {
        uint32_t kept = 0;

        while (kept < count && ifindexes[kept] != attachments->devices[i].ifindex)
            kept++;
        if (kept == count)
            xdp_detach(attachments, attachments->devices[i].ifindex);
    }
    release_inherited_maps(attachments);
    if (*attachments->folder) {
        replace_pin(attachments, "tables", count ? xdp_tables_descriptor(program) : -1);
        replace_pin(attachments, "counters", count ? xdp_counters_descriptor(program) : -1);
    }
}

uint32_t xdp_detach_all(struct xdp_attachments *attachments)
{
    uint32_t count = attachments->count;

    xdp_settle(attachments, NULL, NULL, 0);
    rmdir(attachments->folder);
    return count;
}
