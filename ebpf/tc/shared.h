/* What the tc programs and the daemon agree on, besides the tables. Freestanding. */
#ifndef EBPF_TC_SHARED_H
#define EBPF_TC_SHARED_H

#include "dataplane/tables/tables.h"

/*
 * Swerve's own routes lead to a gateway that does not exist. Its MAC address tells the egress
 * program that the kernel has routed a packet only for it to be repaired.
 */
#define TC_GATEWAY_MAC 0x025e53575256ULL
/* clang-format off */
#define TC_GATEWAY_IPV4 {169, 254, 94, 94}
#define TC_GATEWAY_IPV6 {0xfe, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x5e, 0x5e, 0x5e}
/* clang-format on */

/* What the kernel takes the daemon's returning echoes for. It is never on a wire. */
#define TC_ECHO_PROTOCOL 0x88b6

/* A mark selects the policy rule that steers a packet to a port. */
#define TC_MARK_MASK 0xffff0000U
enum tc_steering {
    TC_STEER_BEFORE_MAIN = 0x5e, /* in place of the main table's route */
    TC_STEER_AFTER_MAIN = 0x5f   /* only if the main table has none */
};

SWERVE_INLINE uint32_t tc_mark(enum tc_steering steering, uint32_t port)
{
    return (uint32_t)steering << 24 | port << 16;
}

/* One byte for each port. A program changes it only from TC_WATCHED to TC_LOST. */
enum tc_watch {
    TC_UNWATCHED,
    TC_WATCHED, /* the daemon takes the port to have a carrier */
    TC_LOST
};

enum {
    TC_MAX_RULES = 32
};

/* The selectors of an operator's policy rule. Those that are missing here match every packet. */
struct tc_rule {
    struct swerve_key source, source_mask, destination, destination_mask;
    uint32_t family;
    uint32_t mark, mark_mask;
    uint32_t ifindex; /* of the incoming interface, which is 1 for the router's own packets; or 0 */
    bool stands_for_many; /* those past the limit, whose selectors are not known */
};

/* Offsets in the kernel's own structures. With a `device_state` of 0, no carrier is read. */
struct tc_kernel_layout {
    uint32_t packet_device, device_state, device_ifindex;
};

/* The daemon fills this in before it attaches the programs. Arrays are indexed by port. */
struct tc_setup {
    uint32_t segmenter_in, segmenter_out;
    uint32_t ifindexes[SWERVE_MAX_PORTS];
    /* The port whose interface has the real carrier: a VLAN's trunk, or else the port itself. */
    uint8_t wires[SWERVE_MAX_PORTS];
    uint32_t core_count;
    uint8_t core_ports[SWERVE_MAX_PORTS];
    uint32_t rule_count;
    struct tc_rule rules[TC_MAX_RULES];
};

#endif
