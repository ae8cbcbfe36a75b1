#include "control/router/backends/kernel/neighbors.h"

#include "control/common/base/clock.h"

/* Longer than any IGP's dead interval. After it, ARP may find a replaced neighbour again. */
#define LONGEST_SILENCE (60 * SECOND)

/* Not one that has merely stopped answering ARP: the entry would make it look alive again. */
static bool has_failed(const struct generation *generation, uint32_t index)
{
    struct links *links = generation->links;
    const struct neighbor *twin = &links->neighbors[generation->twins[index]];

    pthread_mutex_lock(&links->lock);

    bool lacks_carrier = links->ports[twin->port].damping.state == PORT_DOWN;
    bool is_silent =
        links_sessions_failed(twin) && clock_now() < twin->state.lost_at + LONGEST_SILENCE;

    pthread_mutex_unlock(&links->lock);
    return lacks_carrier || is_silent;
}

void neighbors_keep_failed(struct netlink *netlink, const struct generation *generation)
{
    const struct links *links = generation->links;
    struct swerve_error ignored; /* the interface may be going away */

    for (uint32_t index = 0; index < links->neighbor_end; index++) {
        const struct neighbor *neighbor = &links->neighbors[index];
        const struct port_facts *facts = &links->ports[neighbor->port].facts;

        if (!generation->has_neighbor[index] || !neighbor->mac || neighbor->is_idle || !facts->up)
            continue;
        if (!has_failed(generation, index))
            continue;
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            if (neighbor->addresses[family].length && !neighbor->is_static[family])
                netlink_keep_neighbor(netlink, facts->wiring.kernel, &neighbor->addresses[family],
                                      neighbor->mac, &ignored);
    }
}
