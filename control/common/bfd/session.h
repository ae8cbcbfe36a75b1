/*
 * One BFD session in asynchronous mode, in the active role (RFC 5880 section 6.8). It has no socket
 * and no clock: the caller brings packets and the time, in nanoseconds.
 */
#ifndef BFD_SESSION_H
#define BFD_SESSION_H

#include "control/common/bfd/packet.h"

struct bfd_session {
    enum bfd_state state;
    enum bfd_diagnostic diagnostic;
    /*
     * The path is not to be used. A session that has never been up says nothing of the path, and
     * nor does one that the neighbour has shut down (RFC 5882 section 3.2).
     */
    bool failed;
    uint32_t losses; /* the times that it has left the Up state */
    uint64_t up_by;  /* it has failed unless it is up by then; 0 for never */

    uint32_t discriminator, interval_us;
    uint8_t multiplier;
    /* What packets say, and what is in force until a poll sequence has ended (section 6.8.3). */
    struct bfd_timers {
        uint32_t tx_us, rx_us;
    } offered, in_force;
    bool polling, owes_final, owes_news;

    struct bfd_packet remote; /* its last */
    uint64_t last_heard, last_sent;
    uint64_t random;
    uint32_t jitter_percent; /* of the next interval */
};

/* The discriminator is not 0, and seeds the jitter. */
void bfd_start(struct bfd_session *session, uint32_t discriminator, uint32_t interval_us,
               uint8_t multiplier);
void bfd_set_timers(struct bfd_session *session, uint32_t interval_us, uint8_t multiplier);
void bfd_shut_down(struct bfd_session *session);

void bfd_receive(struct bfd_session *session, const struct bfd_packet *packet, uint64_t now);

/* Call it until it returns false. Each true fills in a packet to send. */
bool bfd_run(struct bfd_session *session, uint64_t now, struct bfd_packet *packet);

/* When bfd_run() next has something to do, or UINT64_MAX. */
uint64_t bfd_deadline(const struct bfd_session *session);

/* The silence that means failure; 0 while nothing has been heard. */
uint64_t bfd_detection_time(const struct bfd_session *session);

#endif
