/*
 * Watches the carriers, runs BFD and probes the repairs on a real-time thread, which no commit or
 * route load can delay. Only this module decides which adjacencies are live, and only it advances
 * the heartbeat.
 *
 * The kernel may delay a link-down message by a second. Asking it for the carrier waits on the RTNL
 * lock, which the process that took the link down may be holding. So the thread polls each
 * interface's count of carrier changes, which needs no lock, and treats any change as a loss. The
 * main thread, which can afford to wait, confirms that the carrier is back.
 *
 * Where the back end's programs read the carriers themselves, the thread sleeps until they wake it.
 */
#ifndef LIVENESS_MONITOR_H
#define LIVENESS_MONITOR_H

#include "control/common/bfd/transport.h"
#include "control/router/forwarder/generation.h"

struct monitor;

struct monitor *monitor_start(struct links *links, const struct backend *backend,
                              struct swerve_error *error);

/*
 * If `forwarding_goes_on` is set, BFD neighbours are sent AdminDown, so that they keep using the
 * links.
 */
void monitor_stop(struct monitor *monitor, bool forwarding_goes_on);

/* Readable when a port or a neighbour has changed its state. monitor_sample() clears it. */
int monitor_descriptor(const struct monitor *monitor);

/* Asks the kernel for every carrier, and brings the liveness of all tables up to date. */
void monitor_sample(struct monitor *monitor);

/*
 * The same, but it seldom asks for a carrier that the back end watches. The main thread must call
 * one of the two often: tables that follow the kernel expire when it does not.
 */
void monitor_tick(struct monitor *monitor);

/* Polls the carriers now, without waiting for any lock of the kernel's. */
void monitor_look_for_losses(struct monitor *monitor);

/* The descriptor is readable while route messages wait for the main thread; -1 for none. */
void monitor_watch_routes(struct monitor *monitor, int descriptor);

/* Ends the damping of a port and of its neighbours, and forgets that their sessions have failed. */
void monitor_clear(struct monitor *monitor, uint32_t port);

/*
 * A commit calls this first, to open any sockets that the configuration needs; nothing later can
 * fail. It then calls either monitor_configure(), or monitor_abandon() to close them again.
 */
bool monitor_prepare(struct monitor *monitor, const struct config *config,
                     struct swerve_error *error);
void monitor_abandon(struct monitor *monitor);

/* Call it before the back end is closed if the monitor goes on, until monitor_configure(). */
void monitor_forget_backend(struct monitor *monitor);

/* Applies the generation's timers, and starts and ends BFD sessions. */
void monitor_configure(struct monitor *monitor, const struct generation *generation);

/*
 * Call this before monitor_configure(), with the tables of an earlier process. Neighbours whose BFD
 * sessions had failed there stay out of use.
 */
void monitor_inherit(struct monitor *monitor, const struct generation *generation,
                     const struct swerve_tables *earlier);

#endif
