/*
 * Watches the carriers, runs BFD and probes the repairs on a real-time thread of its own, which no
 * commit and no route load can hold up. It alone decides what is live, and it keeps the heartbeat.
 *
 * The kernel may hold back a link-down message for a second, and asking for the carrier waits on
 * the RTNL lock, which whoever took the link down may be holding. So the thread polls each
 * interface's count of carrier changes, which needs no lock, and takes any change for a loss. That
 * the carrier is there it learns from the main thread, which can afford to wait.
 */
#ifndef LIVENESS_MONITOR_H
#define LIVENESS_MONITOR_H

#include "control/common/bfd/transport.h"
#include "control/router/forwarder/generation.h"

struct monitor;

struct monitor *monitor_start(struct links *links, const struct backend *backend,
                              struct swerve_error *error);

/* With `forwarding_goes_on`, the BFD neighbours are told not to take the silence for a failure. */
void monitor_stop(struct monitor *monitor, bool forwarding_goes_on);

/* Readable when a port or a neighbour has changed its state. monitor_sample() clears it. */
int monitor_descriptor(const struct monitor *monitor);

/*
 * Asks the kernel for every carrier, and brings the liveness of all tables up to date. The main
 * thread must call it often: tables that follow the kernel expire when it does not.
 */
void monitor_sample(struct monitor *monitor);

/* Polls the carriers now, without waiting for any lock of the kernel's. */
void monitor_look_for_losses(struct monitor *monitor);

/* The descriptor is readable while route messages wait for the main thread; -1 for none. */
void monitor_watch_routes(struct monitor *monitor, int descriptor);

/* Ends the damping of a port and of its neighbours, and forgets that their sessions have failed. */
void monitor_clear(struct monitor *monitor, uint32_t port);

/* Opens the sockets that a configuration needs, unless they are open. Only this can fail. */
bool monitor_prepare(struct monitor *monitor, const struct config *config,
                     struct swerve_error *error);
void monitor_abandon(struct monitor *monitor);

/* Takes its timers, and starts and ends BFD sessions. */
void monitor_configure(struct monitor *monitor, const struct generation *generation);

/* Before that: keeps out the neighbours that BFD had failed in the tables of an earlier process. */
void monitor_inherit(struct monitor *monitor, const struct generation *generation,
                     const struct swerve_tables *earlier);

#endif
