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
     * The session was up, and has gone down, so the link must not be used. This is not set for a
     * session that has never been up, nor for one that the neighbour has shut down (RFC 5882
     * section 3.2).
     */
    bool failed;
    uint32_t losses; /* the times that it has left the Up state */
    uint64_t up_by;  /* if not 0, it counts as failed unless it is up by this time */

    uint32_t discriminator, interval_us;
    uint8_t multiplier;
    /*
     * The timers that packets advertise, and those in force until a poll sequence ends (section
     * 6.8.3).
     */
    struct bfd_timers {
        uint32_t tx_us, rx_us;
    } offered, in_force;
    bool polling;    /* a poll sequence is running */
    bool owes_final; /* the neighbour's poll has not been answered yet */
    bool owes_state; /* a change of state has not been sent yet */

    struct bfd_packet remote; /* the neighbour's last packet */
    uint64_t last_heard, last_sent;
    uint64_t random;
    uint32_t jitter_percent; /* of the next interval */
};

/* The discriminator must not be 0. It also seeds the jitter. */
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
