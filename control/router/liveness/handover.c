#include "control/router/liveness/handover.h"

#include "control/common/base/clock.h"
#include "control/router/liveness/echoes.h"
#include "control/router/liveness/sessions.h"

#define TIME_TO_COME_UP (5 * SECOND)

/*
 * Each neighbour has one byte: the low bits are for its control session, and the next for its echo.
 */
enum note {
    NOTE_NOTHING,
    NOTE_WAS_UP,
    NOTE_FAILED,
    NOTE_BITS = 2
};

static enum note note_for(enum bfd_state state, bool failed, uint64_t up_by)
{
    if (failed)
        return NOTE_FAILED;
    return state == BFD_UP || up_by ? NOTE_WAS_UP : NOTE_NOTHING;
}

void handover_write(const struct links *links)
{
    for (uint32_t index = 0; index < links->neighbor_end; index++) {
        const struct bfd_session *control = &links->neighbors[index].bfd;
        const struct bfd_echo *echo = &links->neighbors[index].echo;
        uint8_t notes = (uint8_t)(note_for(control->state, control->failed, control->up_by) |
                                  note_for(echo->state, echo->failed, echo->up_by) << NOTE_BITS);

        for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++)
            if (links->tables[i] && links->tables[i]->notes[index] != notes)
                links->tables[i]->notes[index] = notes;
    }
}

/* The earlier process may have had the neighbour at another index. */
static uint8_t find_notes(const struct links *links, const struct neighbor *neighbor,
                          const struct swerve_tables *earlier)
{
    const struct port_facts *facts = &links->ports[neighbor->port].facts;

    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++) {
        uint32_t port = earlier->adjacencies[i].port % SWERVE_MAX_PORTS;

        if (earlier->notes[i] && earlier->adjacencies[i].mac == neighbor->mac &&
            earlier->ports[port].mac == facts->mac && earlier->vlans[port] == facts->wiring.vlan)
            return earlier->notes[i];
    }
    return 0;
}

/*
 * A session that was up must come up again soon. If it does not, its link failed during the
 * restart.
 */
static void read_note(uint32_t note, bool *failed, uint64_t *up_by)
{
    *failed = note == NOTE_FAILED;
    *up_by = note == NOTE_NOTHING ? 0 : clock_now() + TIME_TO_COME_UP;
}

void handover_read(const struct generation *generation, const struct swerve_tables *earlier)
{
    struct links *links = generation->links;

    EACH_NEIGHBOR (neighbor, links) {
        uint32_t index = (uint32_t)(neighbor - links->neighbors);
        uint32_t notes = find_notes(links, neighbor, earlier);

        if (generation->config->settings.bfd.interval_us &&
            sessions_choice(generation, index) != BFD_NONE)
            read_note(notes % (1 << NOTE_BITS), &neighbor->bfd.failed, &neighbor->bfd.up_by);
        if (echoes_are_wanted(generation, index))
            read_note(notes >> NOTE_BITS, &neighbor->echo.failed, &neighbor->echo.up_by);
    }
}
