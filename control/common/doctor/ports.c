/* Checks each port's interface: its driver, MTU, addresses and offloads. */
#include <string.h>

#include "control/common/config/match.h"
#include "control/common/doctor/checks.h"
#include "control/common/footprint/clsact.h"
#include "control/common/linux/interface.h"
#include "dataplane/forward/packet.h"

enum {
    HOST_MTU = 1500
};

static void check_mtu(struct doctor *doctor, const struct config_port *port, uint32_t mtu)
{
    uint32_t labels = config_deepest_push(doctor->config),
             needed = HOST_MTU + SWERVE_MPLS_BYTES * labels;

    if (doctor->backend->needs_native_xdp && mtu > XDP_PAGE_MTU)
        doctor_note(doctor, WARNING, "mtu", port->name,
                    "%u is more than most drivers allow under XDP, which is about %d", mtu,
                    XDP_PAGE_MTU);
    else if (port->core && mtu < needed)
        doctor_note(
            doctor, WARNING, "mtu", port->name,
            "%u is less than the %u that %d bytes and %u labels take; senders would have to learn "
            "a smaller one during a repair",
            mtu, needed, HOST_MTU, labels);
    else
        doctor_note(doctor, OK, "mtu", port->name, "%u", mtu);
}

static void check_xdp(struct doctor *doctor, const char *port, const struct netlink_link *wire)
{
    const json_t *ports = json_object_get(doctor->status, "ports"), *row;
    char driver[32] = "";
    bool ours = false;
    size_t index;

    interface_driver(doctor->socket, wire->name, driver, sizeof driver);
    json_array_foreach (ports, index, row)
        ours |= strcmp(json_text_at(row, "name"), port) == 0 && !json_object_get(row, "problem");
    if (wire->xdp == XDP_MODE_NATIVE || interface_has_native_xdp(doctor->socket, wire->name))
        doctor_note(doctor, OK, "driver", port, "%s has native XDP", driver);
    else
        doctor_note(doctor, WARNING, "driver", port, "'%s' is not known to have native XDP",
                    driver);
    if (wire->xdp == XDP_MODE_NONE)
        doctor_note(doctor, ours ? PROBLEM : OK, "xdp mode", port, "no program is attached");
    else if (wire->xdp == XDP_MODE_NATIVE && (ours || !doctor->status))
        doctor_note(
            doctor, ours ? OK : WARNING, "xdp mode", port,
            ours ? "native"
                 : "a program is attached; unless it is Swerve's, left pinned, it is in the way");
    else
        doctor_note(doctor, PROBLEM, "xdp mode", port, "another program is attached");
    if (interface_has_offload(doctor->socket, wire->name, OFFLOAD_LRO))
        doctor_note(doctor, PROBLEM, "offloads", port,
                    "LRO merges packets; try: ethtool -K %s lro off", wire->name);
    else if (ours && interface_has_offload(doctor->socket, wire->name, OFFLOAD_RX_VLAN))
        doctor_note(doctor, PROBLEM, "offloads", port,
                    "XDP cannot see VLAN tags; try: ethtool -K %s rxvlan off", wire->name);
    else if (strcmp(driver, "veth") == 0 &&
             interface_has_offload(doctor->socket, wire->name, OFFLOAD_TX_CHECKSUM))
        doctor_note(
            doctor, WARNING, "offloads", port,
            "a veth leaves checksums unmade, and XDP forwards them so; on both ends try: ethtool "
            "-K NAME tx off");
    else
        doctor_note(doctor, OK, "offloads", port, "none is in the way");
}

/*
 * One matching address is enough, since the planner invents one for any family that the topology
 * leaves out.
 */
static void check_addresses(struct doctor *doctor, const struct config_port *port, uint32_t ifindex)
{
    bool found = false;

    VECTOR_EACH (address, port->addresses)
        VECTOR_EACH (entry, doctor->interfaces.addresses)
            found |= entry->ifindex == ifindex && swerve_address_equal(&entry->address, address);
    if (port->addresses.count)
        doctor_note(doctor, found ? OK : PROBLEM, "address", port->name,
                    found ? "as the document says"
                          : "it does not have %s, or any other that the document gives it",
                    swerve_prefix_format(port->addresses.items).text);
}

/* Only a back end in which Linux forwards can serve a VRF. */
static bool is_enslaved(const struct doctor *doctor, const struct netlink_link *link)
{
    return link->enslaved && !(link->vrf_table && doctor->backend->needs_kernel_routes);
}

/* Under clsact, a filter that accepts or redirects a packet hides it from those after it. */
static void check_filters(struct doctor *doctor, const char *port, uint32_t ifindex)
{
    for (enum hook_direction direction = HOOK_INGRESS; direction <= HOOK_EGRESS; direction++)
        if (clsact_is_preceded(doctor->netlink, (struct hook_spec){ifindex, direction, -1}))
            doctor_note(doctor, WARNING, "tc", port,
                        "an %s filter runs before Swerve's, and packets that it accepts are not "
                        "repaired; have it continue, or give it a priority above %d",
                        direction == HOOK_INGRESS ? "ingress" : "egress", CLSACT_PRIORITY);
}

static void check_attached(struct doctor *doctor, const char *port)
{
    const json_t *row;
    size_t index;

    json_array_foreach (json_object_get(doctor->status, "ports"), index, row)
        if (strcmp(json_text_at(row, "name"), port) == 0 && json_object_get(row, "problem"))
            doctor_note(doctor, PROBLEM, "tc", port, "%s", json_text_at(row, "problem"));
}

static void check_port(struct doctor *doctor, const struct config_port *port)
{
    const struct netlink_link *link = netlink_link_named(&doctor->interfaces, port->name);
    const struct netlink_link *wire =
        link && link->vlan ? netlink_link_at(&doctor->interfaces, link->lower) : link;

    if (config_port_is_unmatched(port)) {
        doctor_note(doctor, PROBLEM, "interface", swerve_prefix_format(&port->subnet).text,
                    "none has an address in this subnet");
    } else if (doctor->backend->uses_dpdk_devices && (port->device || port->vlan)) {
        check_mtu(doctor, port, port->mtu ? port->mtu : link ? link->mtu : HOST_MTU);
    } else if (!wire || !link->ethernet || is_enslaved(doctor, link)) {
        doctor_note(doctor, PROBLEM, "interface", port->name,
                    wire ? "it is not Ethernet, or is part of a bridge, a bond or a VRF"
                         : "there is none of this name");
    } else {
        doctor_note(doctor, link->up ? OK : WARNING, "interface", port->name,
                    link->up ? "up" : "set down");
        check_mtu(doctor, port, link->mtu);
        if (doctor->backend->uses_kernel_interfaces)
            check_addresses(doctor, port, link->ifindex);
        if (doctor->backend->needs_native_xdp)
            check_xdp(doctor, port->name, wire);
        if (doctor->backend->needs_kernel_routes) {
            check_attached(doctor, port->name);
            check_filters(doctor, port->name, link->ifindex);
        }
    }
}

void doctor_check_ports(struct doctor *doctor)
{
    VECTOR_EACH (port, doctor->config->settings.ports)
        check_port(doctor, port);
}
