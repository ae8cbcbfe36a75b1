#include "control/common/bfd/session.h"

#include "control/common/base/clock.h"
#include "control/common/base/random.h"

enum {
    SLOW_INTERVAL_US = 1000000 /* while the session is not up: section 6.8.3 */
};

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/*
 * RFC 5880 section 6.8.3: a longer transmit interval or a shorter receive interval takes effect
 * only when a poll sequence has ended. A new poll waits for a packet without Final, since more
 * answers to the last poll may still be in flight.
 */
static void offer_timers(struct bfd_session *session)
{
    struct bfd_timers wanted = {session->state == BFD_UP
                                    ? session->interval_us
                                    : larger(session->interval_us, SLOW_INTERVAL_US),
                                session->interval_us};

    if (session->state != BFD_UP) {
        session->offered = session->in_force = wanted;
        session->polling = false;
        return;
    }

    bool have_changed =
        wanted.tx_us != session->offered.tx_us || wanted.rx_us != session->offered.rx_us;

    if (have_changed && !session->polling && !session->remote.final) {
        session->offered = wanted;
        session->in_force.tx_us = (uint32_t)earlier(session->in_force.tx_us, wanted.tx_us);
        session->in_force.rx_us = larger(session->in_force.rx_us, wanted.rx_us);
        session->polling = true;
    }
}

static void enter(struct bfd_session *session, enum bfd_state state, enum bfd_diagnostic diagnostic)
{
    session->failed = state != BFD_UP && (session->failed || session->state == BFD_UP);
    session->losses += state != BFD_UP && session->state == BFD_UP;
    if (state == BFD_UP)
        session->up_by = 0;
    session->state = state;
    session->diagnostic = diagnostic;
    session->owes_state = true;
    offer_timers(session);
}

void bfd_start(struct bfd_session *session, uint32_t discriminator, uint32_t interval_us,
               uint8_t multiplier)
{
    *session = (struct bfd_session){.state = BFD_DOWN,
                                    .discriminator = discriminator,
                                    .random = discriminator,
                                    .owes_state = true,
                                    .remote = {.state = BFD_DOWN, .required_rx_us = 1}};
    bfd_set_timers(session, interval_us, multiplier);
}

void bfd_set_timers(struct bfd_session *session, uint32_t interval_us, uint8_t multiplier)
{
    session->interval_us = interval_us;
    session->multiplier = multiplier;
    offer_timers(session);
}

void bfd_shut_down(struct bfd_session *session)
{
    enter(session, BFD_ADMIN_DOWN, BFD_ADMINISTRATIVE);
    session->failed = false;
    session->up_by = 0;
}

/* FRR ends a session with state Down and diagnostic 7, where the RFC has state AdminDown. */
static bool is_deliberate(const struct bfd_packet *packet)
{
    return packet->state == BFD_ADMIN_DOWN ||
           (packet->state == BFD_DOWN && packet->diagnostic == BFD_ADMINISTRATIVE);
}

/* Section 6.8.6. */
void bfd_receive(struct bfd_session *session, const struct bfd_packet *packet, uint64_t now)
{
    session->remote = *packet;
    session->last_heard = now;
    if (session->polling && packet->final) {
        session->polling = false;
        session->in_force = session->offered;
    }
    offer_timers(session);
    if (session->state == BFD_ADMIN_DOWN)
        return;
    session->owes_final |= packet->poll;
    if (packet->state == BFD_ADMIN_DOWN) {
        if (session->state != BFD_DOWN)
            enter(session, BFD_DOWN, BFD_NEIGHBOR_SIGNALLED);
    } else if (session->state == BFD_DOWN && packet->state == BFD_DOWN) {
        enter(session, BFD_INIT, session->diagnostic);
    } else if ((session->state == BFD_DOWN && packet->state == BFD_INIT) ||
               (session->state == BFD_INIT && packet->state != BFD_DOWN)) {
        enter(session, BFD_UP, BFD_NO_DIAGNOSTIC);
    } else if (session->state == BFD_UP && packet->state == BFD_DOWN) {
        enter(session, BFD_DOWN, BFD_NEIGHBOR_SIGNALLED);
    }
    if (is_deliberate(packet)) {
        session->failed = false;
        session->up_by = 0;
    }
}

/* Section 6.8.4. */
uint64_t bfd_detection_time(const struct bfd_session *session)
{
    if (!session->remote.my_discriminator)
        return 0;
    return MICROSECOND * session->remote.multiplier *
           larger(session->in_force.rx_us, session->remote.desired_tx_us);
}

static uint64_t expiry(const struct bfd_session *session)
{
    return session->remote.my_discriminator ? session->last_heard + bfd_detection_time(session)
                                            : UINT64_MAX;
}

/* Section 6.8.7. */
static uint64_t next_transmission(const struct bfd_session *session)
{
    const struct bfd_packet *remote = &session->remote;

    if (session->owes_final || session->owes_state)
        return 0;

    bool in_demand_mode = remote->demand && session->state == BFD_UP && remote->state == BFD_UP;

    if (!remote->required_rx_us || (in_demand_mode && !session->polling))
        return UINT64_MAX;
    return session->last_sent + MICROSECOND *
                                    larger(session->in_force.tx_us, remote->required_rx_us) *
                                    session->jitter_percent / 100;
}

uint64_t bfd_deadline(const struct bfd_session *session)
{
    return earlier(earlier(expiry(session), next_transmission(session)),
                   session->up_by ? session->up_by : UINT64_MAX);
}

bool bfd_run(struct bfd_session *session, uint64_t now, struct bfd_packet *packet)
{
    if (now >= expiry(session)) {
        session->remote = (struct bfd_packet){.state = BFD_DOWN, .required_rx_us = 1};
        if (session->state >= BFD_INIT)
            enter(session, BFD_DOWN, BFD_TIME_EXPIRED);
    }
    if (session->up_by && now >= session->up_by) {
        session->failed = true;
        session->up_by = 0;
    }
    if (now < next_transmission(session))
        return false;
    *packet = (struct bfd_packet){
        .state = session->state,
        .diagnostic = (uint8_t)session->diagnostic,
        .multiplier = session->multiplier,
        .poll = session->polling && !session->owes_final,
        .final = session->owes_final,
        .my_discriminator = session->discriminator,
        .your_discriminator = session->remote.my_discriminator,
        .desired_tx_us = session->offered.tx_us,
        .required_rx_us = session->offered.rx_us,
    };
    if (!session->owes_final) {
        session->owes_state = false;
        session->last_sent = now;
        session->jitter_percent =
            75 + random_below(&session->random, session->multiplier == 1 ? 16 : 26);
    }
    session->owes_final = false;
    return true;
}
