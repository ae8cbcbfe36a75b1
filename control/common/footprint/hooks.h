/*
 * Attaches programs to the tc hooks of interfaces, beside any programs and filters of others.
 *
 * Where the kernel has tcx, a hook gets a BPF link, which is pinned so that it outlives the
 * process. Otherwise, or with nowhere to pin, it gets a filter in a clsact qdisc. A record file
 * lists the hooks, and the qdiscs that were added for them, for the next process to take over.
 */
#ifndef FOOTPRINT_HOOKS_H
#define FOOTPRINT_HOOKS_H

#include "control/common/footprint/clsact.h"

struct hooks;

/* Takes over the hooks that the record lists. `pins` is a folder in a BPF filesystem, or NULL. */
struct hooks *hooks_open(struct netlink *netlink, const char *pins, const char *record);

/* The programs stay attached. */
void hooks_close(struct hooks *hooks);

/* Attaches a program, or replaces Swerve's earlier one there without missing a packet. */
bool hooks_attach(struct hooks *hooks, struct hook_spec spec, struct swerve_error *error);

/* Whether Swerve has attached a program there. Somebody may have removed it since. */
bool hooks_have(const struct hooks *hooks, struct hook_spec spec);

/* Asks the kernel whether it is still there. It is gone if its interface or its qdisc is. */
bool hooks_is_attached(struct hooks *hooks, struct hook_spec spec);

/* Detaches from all hooks but these, and writes the record. With none, it removes the record. */
bool hooks_keep_only(struct hooks *hooks, const struct hook_spec *kept, uint32_t count,
                     struct swerve_error *error);

#endif
