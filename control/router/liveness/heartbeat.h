/*
 * The heartbeat is the time at which tables that follow the kernel expire. The monitor keeps moving
 * it forward. If the daemon dies or falls behind, that time passes, and XDP leaves IP to the
 * kernel.
 */
#ifndef LIVENESS_HEARTBEAT_H
#define LIVENESS_HEARTBEAT_H

#include <stdbool.h>
#include <stdint.h>

enum {
    HEARTBEAT_EXPIRED = 1 /* a time long past, as 0 means never */
};

struct heartbeat_facts {
    uint64_t now;
    uint64_t main_seen;   /* when the main thread last looked at the routes */
    bool has_backlog;     /* the kernel has changed routes, and the main thread is behind */
    bool is_repairing;    /* some traffic is on a ready repair */
    uint64_t main_worked; /* when the main thread was last seen using the processor */
};

uint64_t heartbeat_expiry(struct heartbeat_facts facts);

#endif
