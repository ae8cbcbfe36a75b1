/*
 * The devices that the XDP program is attached to. Each has a BPF link, which swaps one program for
 * another between two packets. The links are pinned beside the maps, as link-IFINDEX, and so
 * outlive the process.
 */
#ifndef EBPF_ATTACHMENTS_H
#define EBPF_ATTACHMENTS_H

#include "ebpf/loader.h"
#include "ebpf/pinned_maps.h"

struct xdp_attachments;

/* Takes over what is pinned in the folder. If `folder` is NULL, nothing is pinned. */
struct xdp_attachments *xdp_attachments_open(const char *folder, struct swerve_error *error);

/* Programs whose links are pinned stay attached, and keep forwarding. */
void xdp_attachments_close(struct xdp_attachments *attachments);

const struct pinned_maps *xdp_pinned_maps(const struct xdp_attachments *attachments);

uint32_t xdp_count_attached(const struct xdp_attachments *attachments);
bool xdp_is_attached(struct xdp_attachments *attachments, uint32_t ifindex);

/* Attaches in native mode. It replaces an earlier Swerve program, but never anyone else's. */
bool xdp_attach(struct xdp_attachments *attachments, const struct xdp_program *program,
                uint32_t ifindex, struct swerve_error *error);
void xdp_detach(struct xdp_attachments *attachments, uint32_t ifindex);

/* Detaches from all devices but these, and pins the program's maps. */
void xdp_settle(struct xdp_attachments *attachments, const struct xdp_program *program,
                const uint32_t *ifindexes, uint32_t count);

/* Gives all devices back to the kernel, and removes the folder. Returns how many there were. */
uint32_t xdp_detach_all(struct xdp_attachments *attachments);

#endif
