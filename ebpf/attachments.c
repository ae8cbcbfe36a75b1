#include "ebpf/attachments.h"

#include <bpf/bpf.h>
#include <dirent.h>
#include <errno.h>
#include <linux/if_link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct xdp_attachments {
    struct pinned_maps pins;
    struct attachment {
        uint32_t ifindex;
        int link;
    } devices[2 * SWERVE_MAX_PORTS]; /* room for an old and a new configuration */
    uint32_t count;
};

static struct pin pin_of_link(const struct xdp_attachments *attachments, uint32_t ifindex)
{
    char name[32];

    snprintf(name, sizeof name, "link-%u", ifindex);
    return pinned_maps_path(&attachments->pins, name);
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

struct xdp_attachments *xdp_attachments_open(const char *folder, struct swerve_error *error)
{
    struct xdp_attachments *attachments = calloc(1, sizeof *attachments);

    if (!attachments) {
        swerve_fail_system(error, errno, "cannot attach the XDP program");
        return NULL;
    }
    if (!pinned_maps_open(&attachments->pins, folder, error)) {
        free(attachments);
        return NULL;
    }

    DIR *pins = folder ? opendir(folder) : NULL;

    if (pins) {
        inherit_links(attachments, pins);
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
    pinned_maps_close(&attachments->pins);
    free(attachments);
}

const struct pinned_maps *xdp_pinned_maps(const struct xdp_attachments *attachments)
{
    return &attachments->pins;
}

uint32_t xdp_count_attached(const struct xdp_attachments *attachments)
{
    return attachments->count;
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
    if (!*attachments->pins.folder ||
        bpf_obj_pin(link, pin_of_link(attachments, ifindex).path) == 0)
        return true;
    swerve_fail_system(error, errno, "cannot pin the XDP program in %s", attachments->pins.folder);
    xdp_detach(attachments, ifindex);
    return false;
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
    pinned_maps_replace(&attachments->pins, count ? xdp_maps(program) : NULL);
}

uint32_t xdp_detach_all(struct xdp_attachments *attachments)
{
    uint32_t count = attachments->count;

    xdp_settle(attachments, NULL, NULL, 0);
    rmdir(attachments->pins.folder);
    return count;
}
