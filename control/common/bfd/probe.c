#include "control/common/bfd/probe.h"

#include "control/common/base/clock.h"

#define BUSY_INTERVAL (10 * MILLISECOND)
#define PROVING_INTERVAL MILLISECOND
/* Added to twice the round trip, for the queues of a busy router. */
/* Idle probes go out together at multiples of this, so that the daemon seldom wakes for them. */
#define IDLE_STEP (125 * MILLISECOND)
#define SLACK (20 * MILLISECOND)
/* Until a round trip has been measured. */
#define FIRST_TIMEOUT (500 * MILLISECOND)

/* A probe is named by its age: 0 is the last that was sent, and 1 the one before. */
static uint64_t time_sent(const struct probe_state *probe, uint32_t age)
{
    return probe->sent_at[(probe->sent - 1 - age) % PROBE_RING];
}

static bool was_sent(const struct probe_state *probe, uint32_t age)
{
    return age < PROBE_RING && time_sent(probe, age);
}

static bool has_returned(const struct probe_state *probe, uint32_t age)
{
    return probe->returned >> age & 1;
}

static uint64_t time_lost(const struct probe_state *probe, uint32_t age)
{
    return time_sent(probe, age) +
           (probe->round_trip ? 2 * probe->round_trip + SLACK : FIRST_TIMEOUT);
}

uint32_t probe_note_sent(struct probe_state *probe, uint64_t now)
{
    probe->sent_at[probe->sent % PROBE_RING] = now;
    probe->returned <<= 1;
    return probe->sent++;
}

void probe_note_returned(struct probe_state *probe, uint32_t number, uint64_t now)
{
    uint32_t age = probe->sent - 1 - number;

    if (!was_sent(probe, age) || has_returned(probe, age))
        return;

    uint64_t sample = now - time_sent(probe, age) + 1;

    probe->returned |= 1U << age;
    probe->round_trip = probe->round_trip ? (7 * probe->round_trip + sample) / 8 : sample;
}

uint64_t probe_judge(struct probe_state *probe, uint64_t now)
{
    uint32_t returned = 0, lost = 0;
    uint64_t deadline = UINT64_MAX;

    for (uint32_t age = 0; was_sent(probe, age) && returned + lost < PROBE_WINDOW; age++) {
        if (has_returned(probe, age))
            returned++;
        else if (now >= time_lost(probe, age))
            lost++;
        else
            deadline = time_lost(probe, age);
    }
    if (returned == PROBE_WINDOW || lost >= PROBE_MOST_LOST) {
        probe->ready = returned == PROBE_WINDOW;
        probe->judged = true;
    }
    return deadline;
}

/* Whether the newest probe that is no longer in flight has returned. True if there is none. */
static bool last_verdict(const struct probe_state *probe, uint64_t now)
{
    for (uint32_t age = 0; was_sent(probe, age); age++)
        if (has_returned(probe, age) || now >= time_lost(probe, age))
            return has_returned(probe, age);
    return true;
}

uint64_t probe_next_send(const struct probe_state *probe, bool in_use, uint64_t idle_interval,
                         uint64_t now)
{
    const uint32_t oldest_needed = PROBE_RING - PROBE_WINDOW - 1;

    if (!was_sent(probe, 0))
        return 0;
    /* On a long path, wait so that the ring does not overwrite a probe that is still in flight. */
    if (was_sent(probe, oldest_needed) && !has_returned(probe, oldest_needed) &&
        now < time_lost(probe, oldest_needed))
        return time_lost(probe, oldest_needed);
    if (!probe->ready && has_returned(probe, 0))
        return time_sent(probe, 0) + PROVING_INTERVAL;

    /* A probe that contradicts the verdict is followed up quickly. */
    bool in_doubt = probe->ready != last_verdict(probe, now);

    if (in_use || in_doubt)
        return time_sent(probe, 0) + BUSY_INTERVAL;

    uint64_t due = time_sent(probe, 0) + idle_interval;

    return due - due % IDLE_STEP;
}
