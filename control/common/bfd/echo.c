#include "control/common/bfd/echo.h"

#include "control/common/base/clock.h"
#include "control/common/base/random.h"

/* RFC 9747 section 2: at most one packet a second until the session is up. */
enum {
    SLOW_INTERVAL_US = 1000000
};

static uint64_t detection_time(const struct bfd_echo *echo)
{
    return MICROSECOND * echo->interval_us * echo->multiplier;
}

void bfd_echo_start(struct bfd_echo *echo, uint32_t discriminator)
{
    *echo = (struct bfd_echo){
        .state = BFD_DOWN, .discriminator = discriminator, .random = discriminator};
}

void bfd_echo_set_timers(struct bfd_echo *echo, uint32_t interval_us, uint8_t multiplier)
{
    if (interval_us < echo->interval_us)
        echo->next_send = 0;
    echo->interval_us = interval_us;
    echo->multiplier = multiplier;
}

void bfd_echo_retry_now(struct bfd_echo *echo)
{
    if (echo->state != BFD_UP)
        echo->next_send = 0;
}

void bfd_echo_receive(struct bfd_echo *echo, const struct bfd_packet *packet, uint64_t now)
{
    echo->unanswered = 0;
    echo->expected_by = now + detection_time(echo);
    if (echo->state == BFD_UP)
        return;
    if (packet->state == BFD_DOWN) {
        if (echo->state == BFD_DOWN)
            echo->next_send = 0;
        echo->state = BFD_INIT;
        return;
    }
    echo->state = BFD_UP;
    echo->failed = false;
    echo->up_by = 0;
    echo->next_send = 0;
    /* No echo is in flight now, so allow one more round trip for the next. */
    echo->expected_by += now - echo->last_sent;
}

/*
 * When the session goes down. Only echoes that were really sent count as missing, and the last one
 * gets half an interval to return. So a pause of this process is never taken for a failure of the
 * link.
 */
static uint64_t expiry(const struct bfd_echo *echo)
{
    uint64_t last_is_late = echo->last_sent + MICROSECOND * echo->interval_us / 2;

    if (echo->state == BFD_DOWN || echo->unanswered < echo->multiplier)
        return UINT64_MAX;
    return echo->expected_by > last_is_late ? echo->expected_by : last_is_late;
}

/* RFC 5880 section 6.8.7 shortens each interval by up to a quarter. */
static uint64_t next_interval(struct bfd_echo *echo)
{
    if (echo->state != BFD_UP)
        return MICROSECOND *
               (echo->interval_us > SLOW_INTERVAL_US ? echo->interval_us : SLOW_INTERVAL_US);
    return MICROSECOND * echo->interval_us * (75 + random_below(&echo->random, 26)) / 100;
}

bool bfd_echo_run(struct bfd_echo *echo, uint64_t now, struct bfd_packet *packet)
{
    if (now >= expiry(echo)) {
        echo->failed |= echo->state == BFD_UP;
        echo->losses += echo->state == BFD_UP;
        echo->state = BFD_DOWN;
    }
    if (echo->up_by && now >= echo->up_by) {
        echo->failed = true;
        echo->up_by = 0;
    }
    if (now < echo->next_send)
        return false;
    *packet = (struct bfd_packet){
        .state = echo->state,
        .diagnostic = echo->failed ? BFD_ECHO_FAILED : BFD_NO_DIAGNOSTIC,
        .multiplier = echo->multiplier,
        .my_discriminator = echo->discriminator,
        .your_discriminator = echo->state == BFD_DOWN ? 0 : echo->discriminator,
        .desired_tx_us = SLOW_INTERVAL_US,
        .required_rx_us = SLOW_INTERVAL_US,
    };
    echo->unanswered++;
    echo->last_sent = now;
    echo->next_send = now + next_interval(echo);
    return true;
}

uint64_t bfd_echo_deadline(const struct bfd_echo *echo)
{
    uint64_t deadline = expiry(echo) < echo->next_send ? expiry(echo) : echo->next_send;

    return echo->up_by && echo->up_by < deadline ? echo->up_by : deadline;
}
