#include "ebpf/released_tables.h"

enum {
    RELEASED_LAYOUT = 1,
    RELEASED_PORTS = 256,
    RELEASED_ADJACENCIES = 1024
};

/* The start of that release's struct swerve_tables. It must not follow changes to today's. */
struct released_tables {
    uint32_t layout;
    uint8_t unread_settings[4388];
    struct {
        uint64_t mac;
        uint8_t unread[24];
    } ports[RELEASED_PORTS];
    struct {
        uint64_t mac;
        uint32_t port;
    } adjacencies[RELEASED_ADJACENCIES];
    uint32_t unread_label_pages[1024];
    uint8_t notes[RELEASED_ADJACENCIES]; /* handover.c still gives these values the same meaning */
    uint16_t vlans[RELEASED_PORTS];
};

_Static_assert((int)SWERVE_MAX_PORTS >= RELEASED_PORTS &&
                   (int)SWERVE_MAX_ADJACENCIES >= RELEASED_ADJACENCIES,
               "today's tables have room for all of the release's entries");

bool released_tables_convert(const void *pinned, size_t size, struct swerve_tables *tables)
{
    const struct released_tables *released = pinned;

    if (size < sizeof *released || released->layout != RELEASED_LAYOUT)
        return false;
    for (uint32_t i = 0; i < RELEASED_PORTS; i++) {
        tables->ports[i].mac = released->ports[i].mac;
        tables->vlans[i] = released->vlans[i];
    }
    for (uint32_t i = 0; i < RELEASED_ADJACENCIES; i++) {
        tables->adjacencies[i].mac = released->adjacencies[i].mac;
        tables->adjacencies[i].port = released->adjacencies[i].port;
        tables->notes[i] = released->notes[i];
    }
    return true;
}
