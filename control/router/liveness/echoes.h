/* The neighbours' BFD echo sessions. The monitor calls these under the lock of the links. */
#ifndef LIVENESS_ECHOES_H
#define LIVENESS_ECHOES_H

#include "control/router/forwarder/generation.h"
#include "control/router/liveness/echo_socket.h"

/* Whether the configuration gives this neighbour an echo session. */
bool echoes_are_wanted(const struct generation *generation, uint32_t neighbor);

/* Starts and ends sessions, and sets their timers. */
void echoes_configure(const struct generation *generation);

/* Ignores a datagram that belongs to none of the sessions. */
void echoes_receive(struct links *links, const struct echo_arrival *arrival, uint64_t now);

/* Sends what is due. Returns when to call it again. */
uint64_t echoes_run(struct links *links, const struct echo_socket *socket, uint64_t now);

#endif
