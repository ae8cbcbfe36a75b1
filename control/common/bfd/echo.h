/*
 * One unaffiliated BFD echo session (RFC 9747). The router sends BFD control packets to its own
 * address by way of a neighbour, and so plays both ends. The neighbour only has to forward IP.
 *
 * It has no socket and no clock: the caller brings packets and the time, in nanoseconds.
 */
#ifndef BFD_ECHO_H
#define BFD_ECHO_H

#include "control/common/bfd/packet.h"

struct bfd_echo {
    enum bfd_state state;
    /* Echoes used to return, and have stopped. A session that has never been up has not failed. */
    bool failed;
    uint32_t losses; /* the times that it has left the Up state */
    uint64_t up_by;  /* if not 0, it counts as failed unless it is up by this time */

    uint32_t discriminator, interval_us;
    uint8_t multiplier;
    uint32_t unanswered; /* sent since the last one returned */
    uint64_t last_sent, next_send, expected_by;
    uint64_t random;
};

/* The discriminator must not be 0. It also seeds the jitter. */
void bfd_echo_start(struct bfd_echo *echo, uint32_t discriminator);
void bfd_echo_set_timers(struct bfd_echo *echo, uint32_t interval_us, uint8_t multiplier);

/*
 * If the session is not up, it sends its next echo at once. This is for when its link comes back.
 */
void bfd_echo_retry_now(struct bfd_echo *echo);

void bfd_echo_receive(struct bfd_echo *echo, const struct bfd_packet *packet, uint64_t now);

/* Returns true, and fills in the packet, if one is to be sent. */
bool bfd_echo_run(struct bfd_echo *echo, uint64_t now, struct bfd_packet *packet);

/* When bfd_echo_run() next has something to do. */
uint64_t bfd_echo_deadline(const struct bfd_echo *echo);

#endif
