/* What the back ends on the kernel's own interfaces have in common. */
#include <string.h>

#include "control/router/backends/backend.h"

void backend_describe_link(const struct netlink_link *link, const struct netlink_link *wire,
                           struct port_facts *facts)
{
    facts->wiring = (struct port_wiring){link->ifindex, wire->ifindex, link->vlan, link->vrf_table};
    facts->up = link->up;
    facts->mac = link->mac;
    facts->mtu = link->mtu;
    memcpy(facts->wire_name, wire->name, sizeof facts->wire_name);
    if (link->vlan)
        memcpy(facts->trunk, wire->name, sizeof facts->trunk);
}

uint32_t backend_highest_ifindex(const struct generation *generation)
{
    uint32_t highest = 0;

    for (const struct port_wiring *wiring = generation->wirings;
         wiring < generation->wirings + SWERVE_MAX_PORTS; wiring++) {
        highest = wiring->wire > highest ? wiring->wire : highest;
        highest = wiring->kernel > highest ? wiring->kernel : highest;
    }
    return highest;
}
