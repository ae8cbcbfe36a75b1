/* The neighbours' BFD control sessions. The monitor calls these under the lock of the links. */
#ifndef LIVENESS_SESSIONS_H
#define LIVENESS_SESSIONS_H

#include "control/common/bfd/transport.h"
#include "control/router/forwarder/generation.h"

/* Receives and sends. Returns when to call it again. */
uint64_t sessions_run(struct links *links, const struct bfd_transport *transport);

/*
 * Starts and ends sessions, and sets their timers. `transport` is the old one, by which ended
 * sessions send AdminDown.
 */
void sessions_configure(const struct generation *generation, const struct bfd_transport *transport);

/* What kind of BFD the neighbour has, if the router runs any. */
enum bfd_choice sessions_choice(const struct generation *generation, uint32_t neighbor);

/* A random discriminator, with the neighbour's index in its low bits. */
uint32_t sessions_new_discriminator(uint32_t neighbor);

/*
 * Ends the neighbour's session, if it has one, and sends AdminDown to say that this is no failure.
 */
void sessions_shut_down(const struct links *links, struct neighbor *neighbor,
                        const struct bfd_transport *transport);

#endif
