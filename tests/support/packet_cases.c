#include "tests/support/packet_cases.h"

#include "dataplane/forward/own_addresses.h"

#define TO(address, hops) .destination = (address), .ttl = (hops)
#define VIRTUAL(number, mac) .to = ((mac) ^ (uint64_t)(number) << 42)
#define DF .fragment = 0x4000
#define SECRET UINT64_C(0x06123456789a)

/* The repairs of 10.10.0.0/16 and 10.11.0.0/16. `rest` is the TTL, and perhaps the TOS. */
#define REPAIR_4(rest) .tunnels = "192.0.2.1>10.1.0.1/" rest " 192.0.2.1>10.1.0.2/" rest
#define REPAIR_6(rest)                                                              \
    .tunnels = "2001:db8::1>2001:db8:1::1/" rest " 2001:db8::1>2001:db8:1::2/" rest \
               " 2001:db8::1>2001:db8:1::3/" rest " 2001:db8::1>2001:db8:1::4/" rest
/* Another router's tunnels to this one, and across the link of adjacency 2. */
#define HERE_4 "10.1.0.1>192.0.2.1/"
#define HERE_6 "2001:db8:1::1>2001:db8::1/"
#define ACROSS_4 "10.1.0.1>192.0.2.22/"
#define ACROSS_6 "2001:db8:1::1>2001:db8:77::22/"
#define PROBE TO("10.1.0.1", 255), .source = "10.1.0.1", .to_port = 3785

/* MAC addresses that are left 0 are those of the link. The router is in case_router.c. */
static const struct packet_case {
    const char *name;
    uint32_t port;
    struct frame_spec in;
    enum swerve_verdict verdict;
    uint32_t out_port;
    struct frame_spec out; /* if left empty for a frame that goes to the kernel, it is untouched */
    uint32_t down, damped; /* a bit for each adjacency */
    bool kernel_has_routes;
    bool unready;          /* the probes of CASE_PROBE do not return */
    bool knows_addresses;  /* 192.0.2.1 and 2001:db8::1 are the router's own */
    uint8_t not_forwarded; /* on the port that it comes in by */
    uint16_t ipv6_mtu;     /* of port 1 */
    bool hashed;           /* whether it counts as repaired depends on its hash */
    uint16_t mtu;        /* in an ICMP error, which quotes `in` without its labels; or in a punt */
    uint16_t probed_mtu; /* of CASE_PROBE */
    bool has_slow_path;
    struct {
        uint32_t kinds;
        const char *local, *remote;
    } claim; /* by a tunnel device. The kinds are 1 for IPv4 in IPv4, and 2 for IPv6 in IPv4 */
} cases[] = {
    /* clang-format off */
    {"IPv4 loses one TTL and gets a new checksum", 0, {TO("10.1.0.9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63)}},
    {"IPv6 loses one hop", 0, {TO("2001:db8:1::9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("2001:db8:1::9", 63)}},
    {"a TTL of 2 is the last to be forwarded", 1, {TO("10.0.0.9", 2)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 1)}},
    {"the longest IPv4 prefix wins", 0, {TO("10.1.2.128", 64)},
     SWERVE_FORWARDED, 2, .out = {TO("10.1.2.128", 63)}},
    {"the address before it has the shorter one", 0, {TO("10.1.2.127", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.2.127", 63)}},
    {"the longest IPv6 prefix wins", 0, {TO("2001:db8:1:2::ff", 64)},
     SWERVE_FORWARDED, 2, .out = {TO("2001:db8:1:2::ff", 63)}},
    {"the address after it has the shorter one", 0, {TO("2001:db8:1:2::100", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("2001:db8:1:2::100", 63)}},
    {"a fragment is forwarded", 0, {TO("10.1.0.9", 64), .fragment = 0x2010},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63), .fragment = 0x2010}},
    {"Ethernet padding is kept", 0, {TO("10.1.0.9", 64), .length = 28, .cut_to = 60},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63), .length = 28, .cut_to = 60}},

    {"IPv4 is repaired with three labels", 0, {TO("10.1.0.9", 64)},
     SWERVE_REPAIRED, 2, .out = {.labels = "17005/63 15003/63 18009/63", TO("10.1.0.9", 63)},
     .down = 1 << 1},
    {"IPv6 is repaired, and labels take its class", 0, {TO("2001:db8:1::9", 9), .tos = 0xb8},
     SWERVE_REPAIRED, 2,
     .out = {.labels = "17005/8/5 15003/8/5 18009/8/5", TO("2001:db8:1::9", 8), .tos = 0xb8},
     .down = 1 << 1},
    {"a loop-free alternate needs no label", 0, {TO("10.1.2.200", 64)},
     SWERVE_REPAIRED, 3, .out = {TO("10.1.2.200", 63)}, .down = 1 << 2},
    {"the second repair serves when the first is down", 0, {TO("10.1.2.200", 64)},
     SWERVE_REPAIRED, 1, .out = {.labels = "17007/63", TO("10.1.2.200", 63)},
     .down = 1 << 2 | 1 << 3},
    {"the last equal-cost path takes all", 0, {TO("10.3.0.1", 64)},
     SWERVE_REPAIRED, 2, .out = {TO("10.3.0.1", 63)}, .down = 1 << 1 | 1 << 3, .hashed = true},
    {"and all that is labelled", 1, {.labels = "16004/9 77/9", TO("2001:db8:3::1", 64)},
     SWERVE_REPAIRED, 3, .out = {.labels = "19004/8 77/9", TO("2001:db8:3::1", 64)},
     .down = 1 << 1 | 1 << 2, .hashed = true},
    {"a repair comes before a damped primary", 0, {TO("10.1.2.200", 64)},
     SWERVE_REPAIRED, 3, .out = {TO("10.1.2.200", 63)}, .damped = 1 << 2},
    {"a damped primary comes before dropping", 1, {TO("10.0.0.9", 64)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 63)}, .damped = 1 << 0},
    {"with primary and repair down it is dropped", 0, {TO("10.1.0.9", 64)},
     SWERVE_DROP_NO_LIVE_PATH, .down = 1 << 1 | 1 << 2},

    {"a policy steers what comes from the edge", 0, {TO("10.8.0.9", 64)},
     SWERVE_FORWARDED, 2, .out = {.labels = "101/63 102/63", TO("10.8.0.9", 63)}},
    {"and not what comes from the core", 2, {TO("10.8.0.9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.8.0.9", 63)}},
    {"a repair enters the neighbour's virtual router", 3, {TO("10.8.0.9", 64)},
     SWERVE_REPAIRED, 2, .out = {VIRTUAL(63, CASE_NEIGHBOR_MAC(2)), TO("10.8.0.9", 63)}, .down = 1 << 1},
    {"a virtual router has its own route", 2, {VIRTUAL(2, CASE_PORT_MAC(2)), TO("10.8.0.9", 64)},
     SWERVE_FORWARDED, 3, .out = {TO("10.8.0.9", 63)}},
    {"or else the router's", 2, {VIRTUAL(3, CASE_PORT_MAC(2)), TO("10.8.0.9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.8.0.9", 63)}},
    {"the kernel gets a virtual router's frame as the port's", 2, {VIRTUAL(1, CASE_PORT_MAC(2)), TO("192.0.2.1", 64)},
     SWERVE_KERNEL_LOCAL, .out = {TO("192.0.2.1", 64)}},
    {"a virtual router that is not there takes nothing", 2, {VIRTUAL(4, CASE_PORT_MAC(2)), TO("10.8.0.9", 64)},
     SWERVE_KERNEL_OTHER_MAC, .out = {0}},
    {"nor does one on an edge port", 0, {VIRTUAL(2, CASE_PORT_MAC(0)), TO("10.8.0.9", 64)},
     SWERVE_KERNEL_OTHER_MAC, .out = {0}},

    {"a backup path goes over the primary's label", 3, {.labels = "16005/40 99/50", TO("10.9.0.9", 60)},
     SWERVE_REPAIRED, 2, .out = {.labels = "15021/39 15022/39 17005/39 99/50", TO("10.9.0.9", 60)},
     .down = 1 << 1},
    {"and has its own first link backed up", 0, {TO("10.5.0.9", 64)},
     SWERVE_REPAIRED, 3, .out = {.labels = "15031/63 15021/63 15022/63 17005/63", TO("10.5.0.9", 63)},
     .down = 1 << 1 | 1 << 2},
    {"a context label is carried along", 3, {.labels = "16003/40 100001/50", TO("10.9.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {.labels = "100001/39", TO("10.9.0.9", 60)}},
    {"and removed on top", 3, {.labels = "100001/40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 39)}},
    {"a second failure flushes the stack to it", 3,
     {.labels = "16003/40 77/50 16002/50 100001/50 99/60", TO("10.9.0.9", 60)},
     SWERVE_REPAIRED, 2, .out = {.labels = "18007/39 18002/39 100000/39 99/60", TO("10.9.0.9", 60)},
     .down = 1 << 1},
    {"each context has its own repair", 2, {.labels = "16003/40 100002/50", TO("2001:db8:9::9", 60)},
     SWERVE_REPAIRED, 3, .out = {.labels = "19008/39 100001/39", TO("2001:db8:9::9", 60)},
     .down = 1 << 1},
    {"and one for two failures at the router", 2, {.labels = "16003/40 100001/50", TO("10.9.0.9", 60)},
     SWERVE_REPAIRED, 3, .out = {.labels = "100000/39", TO("10.9.0.9", 60)},
     .down = 1 << 1 | 1 << 2},
    {"one failure too many drops", 3, {.labels = "16003/40 100000/50", TO("10.9.0.9", 60)},
     SWERVE_DROP_TOO_MANY_FAILURES, .down = 1 << 1},
    {"so does a context without a next hop", 3, {.labels = "16003/40 100003/50", TO("10.9.0.9", 60)},
     SWERVE_DROP_NO_LIVE_PATH, .down = 1 << 1},

    {"a resolved route pushes its label", 0, {TO("10.2.0.9", 64), .tos = 0x60},
     SWERVE_FORWARDED, 1, .out = {.labels = "17002/63/3", TO("10.2.0.9", 63), .tos = 0x60}},
    {"32 labels are pushed", 0, {TO("10.4.0.9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.4.0.9", 63), .labels =
         "101/63 102/63 103/63 104/63 105/63 106/63 107/63 108/63 109/63 110/63 111/63 "
         "112/63 113/63 114/63 115/63 116/63 117/63 118/63 119/63 120/63 121/63 122/63 "
         "123/63 124/63 125/63 126/63 127/63 128/63 129/63 130/63 131/63 132/63"}},
    {"a swap keeps the class and the rest", 2, {.labels = "16002/40/6 99/50", TO("10.9.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {.labels = "17002/39/6 99/50", TO("10.9.0.9", 60)}},
    {"a swap needs no IP inside", 2, {.labels = "16002/40"},
     SWERVE_FORWARDED, 1, .out = {.labels = "17002/39"}},
    {"a repair swaps and pushes", 3, {.labels = "16002/40", TO("10.9.0.9", 60)},
     SWERVE_REPAIRED, 2, .out = {.labels = "18005/39 19002/39", TO("10.9.0.9", 60)},
     .down = 1 << 1},
    {"a pop hands the TTL to the next label", 2, {.labels = "16003/40 99/50/2", TO("10.9.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {.labels = "99/39/2", TO("10.9.0.9", 60)}},
    {"the last pop hands it to IPv4", 2, {.labels = "16003/40", TO("10.9.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {TO("10.9.0.9", 39)}},
    {"or to IPv6", 2, {.labels = "1048575/40", TO("2001:db8:9::9", 60)},
     SWERVE_FORWARDED, 3, .out = {TO("2001:db8:9::9", 39)}},
    {"a pop never raises a TTL", 2, {.labels = "16003/255", TO("10.9.0.9", 7)},
     SWERVE_FORWARDED, 1, .out = {TO("10.9.0.9", 7)}},
    {"the repair of a pop is a swap", 3, {.labels = "16003/40", TO("10.9.0.9", 60)},
     SWERVE_REPAIRED, 2, .out = {.labels = "18003/39", TO("10.9.0.9", 60)}, .down = 1 << 1},
    {"under its own label it reads the next", 2, {.labels = "16001/40 16002/50", TO("10.9.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {.labels = "17002/39", TO("10.9.0.9", 60)}},
    {"or the IP header", 2, {.labels = "16001/40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 39)}},
    {"explicit null is popped", 2, {.labels = "2/40", TO("2001:db8:0:1::9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("2001:db8:0:1::9", 39)}},
    {"the kernel gets its packets without labels", 2, {.labels = "16001/1", TO("192.0.2.1", 60)},
     SWERVE_KERNEL_LOCAL, .out = {TO("192.0.2.1", 1)}},

    {"a sub-interface's frame loses its tag", CASE_SUBPORT, {.vlan = CASE_VLAN, TO("10.1.0.9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63)}},
    {"a frame for one gains it, before its labels", 0, {TO("10.6.0.9", 64)},
     SWERVE_FORWARDED, CASE_SUBPORT, .out = {.vlan = CASE_VLAN, .labels = "17006/63", TO("10.6.0.9", 63)}},
    {"it has its own role", CASE_SUBPORT, {.vlan = CASE_VLAN, .labels = "16002/9"}, .verdict = SWERVE_DROP_LABEL_ON_EDGE},
    {"the kernel gets its tag, priority and all", CASE_SUBPORT,
     {.to = 0xffffffffffff, .vlan = 0xc000 | CASE_VLAN, .ethertype = 0x0806}, .verdict = SWERVE_KERNEL_OTHER_MAC},
    {"an error goes back tagged", CASE_SUBPORT, {.vlan = CASE_VLAN, TO("10.1.0.9", 1)},
     SWERVE_ANSWERED_TTL, CASE_SUBPORT, .out = {.vlan = CASE_VLAN, .source = "192.0.2.14", .destination = "198.18.0.1"}},

    {"the TTL runs out", 0, {TO("10.1.0.9", 1), .length = 31},
     SWERVE_ANSWERED_TTL, 0, .out = {.source = "192.0.2.10", .destination = "198.18.0.1"}},
    {"the hop limit was 0", 0, {TO("2001:db8:1::9", 0), .length = 900},
     SWERVE_ANSWERED_TTL, 0, .out = {.source = "2001:db8::10", .destination = "2001:db8:ffff::1"}},
    {"a label's TTL runs out over IPv4", 1, {.labels = "16002/1 99/5", TO("10.9.0.9", 5)},
     SWERVE_ANSWERED_TTL, 1, .out = {.source = "192.0.2.11", .destination = "198.18.0.1"}},
    {"and over IPv6", 2, {.labels = "16002/1", TO("2001:db8:9::9", 5)},
     SWERVE_ANSWERED_TTL, 2, .out = {.source = "2001:db8::12", .destination = "2001:db8:ffff::1"}},
    {"a black hole", 0, {TO("10.7.0.9", 64)}, .verdict = SWERVE_DROP_BLACKHOLE},

    {"to the router", 0, {TO("192.0.2.1", 1)}, .verdict = SWERVE_KERNEL_LOCAL},
    {"to the router over IPv6", 0, {TO("2001:db8::1", 255)}, .verdict = SWERVE_KERNEL_LOCAL},
    {"no IPv4 route", 0, {TO("203.0.113.1", 64)}, .verdict = SWERVE_KERNEL_NO_ROUTE},
    {"no IPv6 route", 0, {TO("2001:db8::2", 64)}, .verdict = SWERVE_KERNEL_NO_ROUTE},
    {"no error about a later fragment", 0, {TO("10.1.0.9", 1), .fragment = 0x10}, .verdict = SWERVE_KERNEL_TTL},
    {"with the kernel's routes, it gets what has no live next hop", 0, {TO("10.1.0.9", 64)},
     SWERVE_KERNEL_NO_LIVE_PATH, .down = 1 << 1 | 1 << 2, .kernel_has_routes = true},
    {"but not with labels", 2, {.labels = "16003/9", TO("10.1.0.9", 64)},
     SWERVE_DROP_NO_LIVE_PATH, .down = 1 << 1 | 1 << 2, .kernel_has_routes = true},
    {"and it fragments", 1, {TO("10.0.0.9", 64), .length = 1600},
     SWERVE_KERNEL_FRAGMENT, .kernel_has_routes = true},
    {"broadcast", 0, {.to = 0xffffffffffff, TO("10.1.0.9", 64)}, .verdict = SWERVE_KERNEL_OTHER_MAC},
    {"to another station", 0, {.to = CASE_PORT_MAC(1), TO("10.1.0.9", 64)},
     .verdict = SWERVE_KERNEL_OTHER_MAC},
    {"ARP", 0, {.ethertype = 0x0806}, .verdict = SWERVE_KERNEL_OTHER_PROTOCOL},
    {"a VLAN tag", 0, {.vlan = CASE_VLAN, TO("10.1.0.9", 64)}, .verdict = SWERVE_KERNEL_OTHER_PROTOCOL},
    {"another VLAN of a trunk", 3, {.vlan = 8, TO("10.1.0.9", 64)}, .verdict = SWERVE_KERNEL_OTHER_PROTOCOL},
    {"IPv4 options", 0, {TO("10.1.0.9", 64), .options = true}, .verdict = SWERVE_KERNEL_OPTIONS},
    {"hop-by-hop options", 0, {TO("2001:db8:1::9", 64), .protocol = 255},
     .verdict = SWERVE_KERNEL_OPTIONS},
    {"multicast", 0, {TO("224.0.0.5", 64)}, .verdict = SWERVE_KERNEL_SPECIAL_ADDRESS},
    {"a loopback source", 0, {TO("10.1.0.9", 64), .source = "127.0.0.1"},
     .verdict = SWERVE_KERNEL_SPECIAL_ADDRESS},
    {"a link-local source", 0, {TO("2001:db8:1::9", 64), .source = "fe80::1"},
     .verdict = SWERVE_KERNEL_SPECIAL_ADDRESS},

    {"half an Ethernet header", 0, {TO("10.1.0.9", 64), .cut_to = 13}, .verdict = SWERVE_DROP_TRUNCATED},
    {"half an IPv4 header", 0, {TO("10.1.0.9", 64), .cut_to = 33}, .verdict = SWERVE_DROP_TRUNCATED},
    {"less than IPv4 says", 0, {TO("10.1.0.9", 64), .cut_to = 77}, .verdict = SWERVE_DROP_TRUNCATED},
    {"half an IPv6 header", 0, {TO("2001:db8:1::9", 64), .cut_to = 53}, .verdict = SWERVE_DROP_TRUNCATED},
    {"less than IPv6 says", 0, {TO("2001:db8:1::9", 64), .cut_to = 77}, .verdict = SWERVE_DROP_TRUNCATED},
    {"half a label", 1, {.labels = "16002/64", .cut_to = 17}, .verdict = SWERVE_DROP_TRUNCATED},
    {"a wrong checksum", 0, {TO("10.1.0.9", 64), .spoil = {11, 1, false}}, .verdict = SWERVE_DROP_BAD_CHECKSUM},
    {"IP version 5", 0, {TO("10.1.0.9", 64), .spoil = {0, 0x10, true}}, .verdict = SWERVE_DROP_BAD_HEADER},
    {"a header of 16 bytes", 0, {TO("10.1.0.9", 64), .spoil = {0, 1, true}},
     .verdict = SWERVE_DROP_BAD_HEADER},
    {"a total length of 19", 0, {TO("10.1.0.9", 64), .spoil = {3, 64 ^ 19, true}},
     .verdict = SWERVE_DROP_BAD_HEADER},
    {"IPv4 under IPv6's ethertype", 0, {.ethertype = 0x86dd, TO("10.1.0.9", 64)},
     .verdict = SWERVE_DROP_BAD_HEADER},
    {"a label from outside", 0, {.labels = "16002/64"}, .verdict = SWERVE_DROP_LABEL_ON_EDGE},
    {"another protocol's label from outside", 0, {.labels = "16099/64"}, .verdict = SWERVE_KERNEL_UNKNOWN_LABEL},
    {"a kernel with routes judges all labels from outside", 0, {.labels = "16002/64"},
     .verdict = SWERVE_KERNEL_UNKNOWN_LABEL, .kernel_has_routes = true},
    {"a VPN label under the router's own", 1, {.labels = "16001/64 80/64", TO("10.9.0.9", 60)},
     SWERVE_KERNEL_UNKNOWN_LABEL, .out = {.labels = "80/64", TO("10.9.0.9", 60)}},
    {"a repair that fails its probes is left to the kernel", 0, {TO("10.1.0.9", 64)},
     .verdict = SWERVE_KERNEL_NO_LIVE_PATH, .down = 1 << 1, .kernel_has_routes = true, .unready = true},
    {"a probe that meets a failure is counted apart", 2, {.labels = "1048575/40 77/255", TO("10.9.0.9", 255), .source = "10.9.0.9", .to_port = 3785},
     .verdict = SWERVE_DROP_PROBE, .down = 1 << 3, .kernel_has_routes = true},
    {"from other labelled packets", 2, {.labels = "1048575/40 77/255", TO("10.9.0.9", 255)},
     .verdict = SWERVE_DROP_NO_LIVE_PATH, .down = 1 << 3, .kernel_has_routes = true},
    {"a damped link is better than such a repair", 0, {TO("10.1.0.9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63)}, .damped = 1 << 1, .unready = true},
    {"and than a repair that the packet does not fit", 0, {TO("10.1.0.9", 64), DF, .length = 1500},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63), DF, .length = 1500}, .damped = 1 << 1},
    {"a repair without labels never turns a packet round", 3, {TO("10.1.2.200", 64)},
     .verdict = SWERVE_KERNEL_LOOP, .down = 1 << 2, .kernel_has_routes = true},
    {"one with labels may", 2, {TO("10.1.0.9", 64)},
     SWERVE_REPAIRED, 2, .out = {.labels = "17005/63 15003/63 18009/63", TO("10.1.0.9", 63)},
     .down = 1 << 1, .kernel_has_routes = true},
    {"the router's own address as a source", 0, {TO("10.1.0.9", 64), .source = "192.0.2.1"},
     .verdict = SWERVE_KERNEL_OWN_SOURCE, .knows_addresses = true},
    {"the router's own IPv4 address is local", 0, {TO("192.0.2.1", 64)},
     .verdict = SWERVE_KERNEL_LOCAL, .knows_addresses = true},
    {"and so is its IPv6 address", 0, {TO("2001:db8::1", 64)},
     .verdict = SWERVE_KERNEL_LOCAL, .knows_addresses = true},
    {"a host on a connected subnet is transit", 0, {TO("192.0.2.77", 64)},
     .verdict = SWERVE_KERNEL_TRANSIT, .knows_addresses = true},
    {"a neighbour's echo goes straight back", 1, {TO("192.0.2.77", 255), .source = "192.0.2.77", .to_port = 3785},
     SWERVE_ANSWERED_ECHO, 1, .out = {TO("192.0.2.77", 254), .source = "192.0.2.77", .to_port = 3785},
     .knows_addresses = true},
    {"over IPv6 too", 1, {TO("2001:db8:77::1", 255), .source = "2001:db8:77::1", .to_port = 3785},
     SWERVE_ANSWERED_ECHO, 1, .out = {TO("2001:db8:77::1", 254), .source = "2001:db8:77::1", .to_port = 3785},
     .knows_addresses = true},
    {"the router's own echo has come back", 1, {TO("192.0.2.1", 254), .source = "192.0.2.1", .to_port = 3785},
     .verdict = SWERVE_KERNEL_LOCAL, .knows_addresses = true},
    {"IPv4 forwarding is off", 0, {TO("10.1.0.9", 64)},
     .verdict = SWERVE_KERNEL_NOT_FORWARDING, .not_forwarded = 1 << SWERVE_IPV4},
    {"which leaves IPv6 on", 0, {TO("2001:db8:1::9", 64)},
     SWERVE_FORWARDED, 1, .out = {TO("2001:db8:1::9", 63)}, .not_forwarded = 1 << SWERVE_IPV4},
    {"with both off no label is followed", 2, {.labels = "16002/40", TO("10.9.0.9", 60)},
     .verdict = SWERVE_KERNEL_NOT_FORWARDING, .not_forwarded = 3},
    {"IPv6 has an MTU of its own", 0, {TO("2001:db8:1::9", 64), .length = 1401},
     SWERVE_ANSWERED_TOO_BIG, 0, .out = {TO("2001:db8:ffff::1", 64), .source = "2001:db8::10"},
     .mtu = 1400, .ipv6_mtu = 1400},
    {"which IPv4 ignores", 0, {TO("10.1.0.9", 64), DF, .length = 1401},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.9", 63), DF, .length = 1401}, .ipv6_mtu = 1400},
    {"an unknown label", 1, {.labels = "16099/64"}, .verdict = SWERVE_KERNEL_UNKNOWN_LABEL},
    {"a label far from any", 1, {.labels = "500000/64"}, .verdict = SWERVE_KERNEL_UNKNOWN_LABEL},
    {"implicit null on the wire", 1, {.labels = "3/64"}, .verdict = SWERVE_KERNEL_UNKNOWN_LABEL},
    {"a label's TTL runs out over no IP", 1, {.labels = "16002/1"}, .verdict = SWERVE_DROP_LABEL_TTL},
    {"a pop that finds no IP", 2, {.labels = "16003/64"}, .verdict = SWERVE_DROP_BAD_LABEL_STACK},
    {"a stack without a bottom", 2, {.labels = "16003/64 99/64", .cut_to = 18},
     .verdict = SWERVE_DROP_BAD_LABEL_STACK},
    {"a TTL of 0 beneath a label", 2, {.labels = "16003/9", TO("10.9.0.9", 0)},
     .verdict = SWERVE_DROP_BAD_LABEL_STACK},
    {"the kernel judges what is behind an extension header", 0, {TO("2001:db8:1::9", 1), .protocol = 60},
     .verdict = SWERVE_KERNEL_TTL},
    {"five of its own labels", 2, {.labels = "0/9 0/9 0/9 0/9 16001/9", TO("10.0.0.9", 9)},
     .verdict = SWERVE_DROP_BAD_LABEL_STACK},

    {"labels that just fit", 0, {TO("10.1.0.9", 64), DF, .length = 1488},
     SWERVE_REPAIRED, 2,
     .out = {.labels = "17005/63 15003/63 18009/63", TO("10.1.0.9", 63), DF, .length = 1488},
     .down = 1 << 1},
    {"one byte more gets an ICMP error", 0, {TO("10.1.0.9", 64), DF, .length = 1489},
     SWERVE_ANSWERED_TOO_BIG, 0, .out = {.source = "192.0.2.10", .destination = "198.18.0.1"},
     .down = 1 << 1, .mtu = 1488},
    {"so does full-size IPv6", 0, {TO("2001:db8:1::9", 64), .length = 1500},
     SWERVE_ANSWERED_TOO_BIG, 0, .out = {.source = "2001:db8::10", .destination = "2001:db8:ffff::1"},
     .down = 1 << 1, .mtu = 1488},
    {"and a labelled packet", 1, {.labels = "16002/9 99/9", TO("10.9.0.9", 64), DF, .length = 1500},
     SWERVE_ANSWERED_TOO_BIG, 1, .out = {.source = "192.0.2.11", .destination = "198.18.0.1"},
     .down = 1 << 1, .mtu = 1488},
    {"no error without Don't Fragment", 0, {TO("10.1.0.9", 64), .length = 1500},
     SWERVE_DROP_TOO_BIG, .down = 1 << 1},
    {"no error about an error", 0,
     {TO("2001:db8:1::9", 64), .length = 1500, .protocol = 58, .port = 0x0100},
     SWERVE_DROP_TOO_BIG, .down = 1 << 1},
    {"with a slow path it is handed over to be fragmented", 0, {TO("10.1.0.9", 64), .length = 1500},
     SWERVE_KERNEL_OVERSIZED, 2, .out = {.labels = "17005/63 15003/63 18009/63", TO("10.1.0.9", 63), .length = 1500},
     .down = 1 << 1, .mtu = 1488, .has_slow_path = true, .kernel_has_routes = true},
    {"a packet without a header is still the kernel's to fragment", 1, {TO("10.0.0.9", 64), .length = 1600},
     SWERVE_KERNEL_FRAGMENT, .kernel_has_routes = true, .has_slow_path = true},

    {"IPv4 is repaired in IPv4 tunnels, with its DSCP and ECN", 0, {TO("10.10.0.9", 64), .tos = 0xba},
     SWERVE_REPAIRED, 2, .out = {REPAIR_4("63/0xba"), TO("10.10.0.9", 63), .tos = 0xba}, .down = 1 << 1},
    {"IPv6 in IPv4 tunnels", 0, {TO("2001:db8:10::9", 9), .tos = 0x2b},
     SWERVE_REPAIRED, 2, .out = {REPAIR_4("8/0x2b"), TO("2001:db8:10::9", 8), .tos = 0x2b}, .down = 1 << 1},
    {"IPv4 in four IPv6 tunnels", 0, {TO("10.11.0.9", 64), .tos = 0xb9},
     SWERVE_REPAIRED, 2, .out = {REPAIR_6("63/0xb9"), TO("10.11.0.9", 63), .tos = 0xb9}, .down = 1 << 1},
    {"IPv6 in four IPv6 tunnels", CASE_SUBPORT, {.vlan = CASE_VLAN, TO("2001:db8:11::9", 64)},
     SWERVE_REPAIRED, 2, .out = {REPAIR_6("63"), TO("2001:db8:11::9", 63)}, .down = 1 << 1},
    {"a tunnel's length leaves out Ethernet padding", 0, {TO("10.10.0.9", 64), .length = 28, .cut_to = 60},
     SWERVE_REPAIRED, 2, .out = {REPAIR_4("63"), TO("10.10.0.9", 63), .length = 28, .cut_to = 100}, .down = 1 << 1},
    {"a customer's own tunnel is repaired", 0, {.tunnels = "198.18.0.1>10.1.0.1/64", TO("10.9.0.9", 9)},
     SWERVE_REPAIRED, 2, .down = 1 << 1,
     .out = {.labels = "17005/63 15003/63 18009/63", .tunnels = "198.18.0.1>10.1.0.1/63", TO("10.9.0.9", 9)}},
    {"tunnels that just fit", 0, {TO("10.10.0.9", 64), DF, .length = 1460},
     SWERVE_REPAIRED, 2, .out = {REPAIR_4("63"), TO("10.10.0.9", 63), DF, .length = 1460}, .down = 1 << 1},
    {"one byte more than tunnels leave", 0, {TO("10.10.0.9", 64), DF, .length = 1461},
     SWERVE_ANSWERED_TOO_BIG, 0, .out = {.source = "192.0.2.10", .destination = "198.18.0.1"},
     .down = 1 << 1, .mtu = 1460, .has_slow_path = true},
    {"the probes have found a narrower link", 0, {TO("2001:db8:10::9", 64), .length = 1361},
     SWERVE_ANSWERED_TOO_BIG, 0, .out = {.source = "2001:db8::10", .destination = "2001:db8:ffff::1"},
     .down = 1 << 1, .mtu = 1360, .probed_mtu = 1400},
    {"the port's MTU holds if it is lower than theirs", 0, {TO("10.10.0.9", 64), DF, .length = 1461},
     SWERVE_ANSWERED_TOO_BIG, 0, .out = {.source = "192.0.2.10", .destination = "198.18.0.1"},
     .down = 1 << 1, .mtu = 1460, .probed_mtu = 9000},
    {"what may be fragmented is handed over in its tunnels", CASE_SUBPORT,
     {.vlan = CASE_VLAN, TO("10.11.0.9", 64), .length = 1500},
     SWERVE_KERNEL_OVERSIZED, 2, .out = {REPAIR_6("63"), TO("10.11.0.9", 63), .length = 1500},
     .down = 1 << 1, .mtu = 1290, .probed_mtu = 1450, .has_slow_path = true},

    {"a tunnel ends, and hands down its TTL but not its DSCP", 2, {.tunnels = HERE_4 "40/0xb8", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 39)}},
    {"it never raises a TTL", 2, {.tunnels = HERE_6 "200", TO("2001:db8:0:1::9", 7)},
     SWERVE_FORWARDED, 0, .out = {TO("2001:db8:0:1::9", 6)}},
    {"nested tunnels end together", 2, {.tunnels = HERE_4 "40 10.1.0.1>192.0.2.11/50", TO("2001:db8:0:1::9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("2001:db8:0:1::9", 39)}},
    {"the next tunnel is routed", 2, {.tunnels = HERE_6 "40 2001:db8:1::1>2001:db8:1::2/50", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {.tunnels = "2001:db8:1::1>2001:db8:1::2/39", TO("10.0.0.9", 60)}},
    {"what comes out of a tunnel may be repaired", 3, {.tunnels = HERE_6 "40", TO("10.11.0.9", 60)},
     SWERVE_REPAIRED, 2, .out = {REPAIR_6("39"), TO("10.11.0.9", 39)}, .down = 1 << 1},
    {"the router's own probe comes home", 2, {.tunnels = "192.0.2.1>192.0.2.1/250", TO("192.0.2.1", 255), .source = "192.0.2.1"},
     SWERVE_KERNEL_LOCAL, .out = {TO("192.0.2.1", 250), .source = "192.0.2.1"}, .knows_addresses = true},
    {"a stranger's tunnel is not ended", 2, {.tunnels = "198.18.0.1>192.0.2.1/40", TO("10.0.0.9", 60)},
     .verdict = SWERVE_KERNEL_LOCAL},
    {"nor is one for another station", 2, {.to = CASE_PORT_MAC(1), .tunnels = HERE_4 "40", TO("10.0.0.9", 60)},
     .verdict = SWERVE_KERNEL_OTHER_MAC},
    {"nor a fragment of one", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60), .spoil = {6, 0x60, true}},
     .verdict = SWERVE_KERNEL_LOCAL},
    {"five tunnels that end here", 2, {.tunnels = HERE_4 "9 " HERE_4 "9 " HERE_4 "9 " HERE_4 "9 " HERE_4 "9", TO("10.0.0.9", 9)},
     .verdict = SWERVE_DROP_BAD_TUNNEL},
    {"a tunnel with a wrong checksum", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60), .spoil = {11, 1, false}},
     .verdict = SWERVE_DROP_BAD_CHECKSUM},
    {"a wrong checksum inside one stays wrong", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60), .spoil = {31, 1, false}},
     .verdict = SWERVE_DROP_BAD_CHECKSUM},
    {"a tunnel that is shorter than its packet", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60), .spoil = {3, 84 ^ 83, true}},
     .verdict = SWERVE_DROP_BAD_TUNNEL},
    {"one that names the wrong family", 2, {.tunnels = HERE_6 "40", TO("10.0.0.9", 60), .spoil = {6, 4 ^ 41, false}},
     .verdict = SWERVE_DROP_BAD_TUNNEL},
    {"one that is cut short", 2, {.tunnels = HERE_6 "40", TO("10.0.0.9", 60), .cut_to = 100},
     .verdict = SWERVE_DROP_TRUNCATED},

    {"a tunnel to a link's far end crosses that link", 1, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 2, .out = {.tunnels = ACROSS_4 "39", TO("10.0.0.9", 60)}},
    {"even back the way it came, once another has ended", 2, {.tunnels = HERE_6 "40 " ACROSS_6 "50", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 2, .out = {.tunnels = ACROSS_6 "39", TO("10.0.0.9", 60)}},
    {"but not straight back", 2, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60)}, .verdict = SWERVE_DROP_BAD_TUNNEL},
    {"and not if the link is dead", 1, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60)},
     SWERVE_DROP_NO_LIVE_PATH, .down = 1 << 2, .kernel_has_routes = true},
    {"a damped link is crossed", 1, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 2, .out = {.tunnels = ACROSS_4 "39", TO("10.0.0.9", 60)}, .damped = 1 << 2},
    {"a link that is too narrow is not", 1, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60), .length = 1481},
     .verdict = SWERVE_DROP_TOO_BIG},
    {"a tunnel's TTL runs out before the link", 1, {.tunnels = ACROSS_4 "1", TO("10.0.0.9", 60)},
     .verdict = SWERVE_KERNEL_LOCAL},
    {"a tunnel is never repaired again", 3, {.tunnels = "10.1.0.1>10.1.0.2/40", TO("10.0.0.9", 60)},
     SWERVE_DROP_NO_LIVE_PATH, .down = 1 << 1, .kernel_has_routes = true},
    {"a probe in tunnels is counted apart", 3, {.tunnels = "2001:db8:1::1>2001:db8:1::2/40 " HERE_6 "255", PROBE},
     SWERVE_DROP_PROBE, .down = 1 << 1, .kernel_has_routes = true},
    {"a tunnel takes a damped primary", 3, {.tunnels = "10.1.0.1>10.1.0.2/40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 1, .out = {.tunnels = "10.1.0.1>10.1.0.2/39", TO("10.0.0.9", 60)}, .damped = 1 << 1},
    {"or another equal-cost path", 1, {.tunnels = "10.1.0.1>10.3.0.2/40", TO("10.0.0.9", 60)},
     SWERVE_REPAIRED, 2, .out = {.tunnels = "10.1.0.1>10.3.0.2/39", TO("10.0.0.9", 60)},
     .down = 1 << 1 | 1 << 3, .hashed = true},

    {"a tunnel from outside is not ended", 0, {.tunnels = HERE_4 "40", TO("10.1.0.9", 60)}, .verdict = SWERVE_KERNEL_LOCAL},
    {"on a router that knows its addresses too", 0, {.tunnels = HERE_6 "40", TO("10.1.0.9", 60)},
     SWERVE_KERNEL_LOCAL, .knows_addresses = true},
    {"nor passed to another router", 0, {.tunnels = "10.1.0.1>10.1.0.2/40", TO("10.0.0.9", 60)},
     .verdict = SWERVE_DROP_FORGED_TUNNEL},
    {"nor across a link", CASE_SUBPORT, {.vlan = CASE_VLAN, .tunnels = ACROSS_6 "40", TO("10.0.0.9", 60)},
     .verdict = SWERVE_DROP_FORGED_TUNNEL},
    {"nor to an address that is only planned to be the router's", 0, {.tunnels = "10.1.0.1>192.0.2.11/40", TO("10.0.0.9", 60)},
     SWERVE_DROP_FORGED_TUNNEL, .knows_addresses = true},
    {"nor from an address to itself", 0, {.tunnels = "10.1.0.2>10.1.0.2/40", TO("10.0.0.9", 60)},
     SWERVE_DROP_FORGED_TUNNEL, .knows_addresses = true},
    {"nor in fragments", 0, {TO("10.1.0.2", 64), .source = "10.1.0.1", .protocol = 4, .fragment = 0x10},
     .verdict = SWERVE_DROP_FORGED_TUNNEL},
    {"nor with options", 0, {TO("10.1.0.2", 64), .source = "10.1.0.1", .protocol = 41, .options = true},
     .verdict = SWERVE_DROP_FORGED_TUNNEL},
    {"nor behind an extension header", 0, {TO("2001:db8:1::2", 64), .source = "2001:db8:1::1", .protocol = 60},
     .verdict = SWERVE_DROP_FORGED_TUNNEL},
    {"other protocols between routers pass", 0, {TO("10.1.0.2", 64), .source = "10.1.0.1"},
     SWERVE_FORWARDED, 1, .out = {TO("10.1.0.2", 63), .source = "10.1.0.1"}},

    {"the kernel gets the operator's tunnel", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60)},
     SWERVE_KERNEL_LOCAL, .claim = {1, "192.0.2.1", "10.1.0.1"}},
    {"and all of them if its device takes any", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60)},
     SWERVE_KERNEL_LOCAL, .claim = {3, NULL, NULL}},
    {"but none from another router", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 39)}, .claim = {1, "192.0.2.1", "10.1.0.2"}},
    {"or to another address", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 39)}, .claim = {1, "192.0.2.11", NULL}},
    {"or with another family inside", 2, {.tunnels = HERE_4 "40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 0, .out = {TO("10.0.0.9", 39)}, .claim = {2, NULL, NULL}},
    {"or to a neighbour's address", 1, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60)},
     SWERVE_FORWARDED, 2, .out = {.tunnels = ACROSS_4 "39", TO("10.0.0.9", 60)}, .claim = {3, NULL, NULL}},
    {"unless the device has that very address", 2, {.tunnels = ACROSS_4 "40", TO("10.0.0.9", 60)},
     SWERVE_KERNEL_LOCAL, .claim = {1, "192.0.2.22", NULL}},
    /* clang-format on */
};

static struct frame_spec addressed(struct frame_spec spec, uint32_t port, bool arriving)
{
    if (!spec.to)
        spec.to = arriving ? CASE_PORT_MAC(port) : CASE_NEIGHBOR_MAC(port);
    spec.from = arriving ? CASE_NEIGHBOR_MAC(port) : CASE_PORT_MAC(port);
    return spec;
}

bool packet_case_input(uint32_t index, uint32_t *port, uint32_t *down, struct frame *in)
{
    if (index >= ARRAY_SIZE(cases))
        return false;

    struct frame_spec spec = addressed(cases[index].in, cases[index].port, true);

    frame_build(&spec, in);
    *port = cases[index].port;
    *down = cases[index].down;
    return true;
}

void case_set_down(struct swerve_tables *tables, uint32_t down, uint32_t damped)
{
    for (uint32_t adjacency = 0; adjacency < CASE_ADJACENCIES; adjacency++) {
        swerve_set_live(tables->live, adjacency, !((down | damped) >> adjacency & 1));
        swerve_set_live(tables->live, SWERVE_LIVE_OR_DAMPED + adjacency, !(down >> adjacency & 1));
    }
}

static uint32_t claim_digest(const char *address)
{
    return address ? swerve_claim_digest(case_tunnel_key(address)) : 0;
}

static void prepare(struct swerve_tables *tables, const struct packet_case *test, struct frame *in)
{
    struct frame_spec spec = addressed(test->in, test->port, true);

    frame_build(&spec, in);
    tables->kernel_has_routes = test->kernel_has_routes;
    case_set_down(tables, test->down, test->damped);
    tables->unready[0] = (uint64_t)test->unready << CASE_PROBE;
    memset(tables->not_forwarded, test->not_forwarded, sizeof tables->not_forwarded);
    tables->ipv6_mtus[1] = test->ipv6_mtu;
    tables->probe_mtus[CASE_PROBE] = test->probed_mtu;
    tables->punt_secret = test->has_slow_path ? SECRET : 0;
    tables->tunnel_claims[0] = swerve_claim(test->claim.kinds, claim_digest(test->claim.local),
                                            claim_digest(test->claim.remote));
    tables->knows_own_addresses = test->knows_addresses;
    memset(tables->own_addresses, 0, sizeof tables->own_addresses);
    if (test->knows_addresses) {
        swerve_add_own_address(tables->own_addresses, 0xc0000201);
        swerve_add_own_address(tables->own_addresses, swerve_ipv6_digest((const uint8_t[16]){
                                                          0x20, 0x01, 0x0d, 0xb8, [15] = 1}));
    }
}

/* It is addressed to the port that the packet came by, and has that port's tag. */
static void expect_punt(const struct packet_case *test, struct frame *frame)
{
    struct frame_spec spec = addressed(test->out, test->out_port, false);
    struct frame punt;
    uint32_t size =
        frame_build_punt(&spec, SECRET, test->mtu, (uint16_t)test->out_port, &punt) - 14;

    frame_build(&(struct frame_spec){CASE_PORT_MAC(test->port), SECRET, 0x88b5, test->in.vlan,
                                     .length = (uint16_t)size},
                frame);
    memcpy(frame->bytes + frame->size - size, punt.bytes + 14, size);
}

/* No standard says which flow label a new tunnel gets, but all its layers must have the same. */
static void accept_flow_label(const struct packet_case *test, const struct frame *actual,
                              struct frame *expected)
{
    if (!test->out.tunnels || strncmp(test->out.tunnels, "2001:db8::1>", 12) != 0)
        return;

    uint32_t first = expected->size - (test->out.length ? test->out.length : 64) - 4 * 40;
    uint32_t label = swerve_load_be32(actual->bytes + first) & 0xfffff;

    assert_that(label, "%s: no flow label", test->name);
    for (uint32_t at = first; at < first + 4 * 40; at += 40)
        swerve_store_be32(expected->bytes + at, swerve_load_be32(expected->bytes + at) | label);
}

static void expect(const struct packet_case *test, struct case_result *expected)
{
    bool to_kernel = swerve_verdict_action(test->verdict) == SWERVE_TO_KERNEL;
    struct frame_spec spec =
        to_kernel ? addressed(test->out.destination ? test->out : test->in, test->port, true)
                  : addressed(test->out, test->out_port, false);
    struct frame_spec inner = test->in;
    struct frame quoted;

    expected->verdict = test->verdict;
    expected->port = case_device(to_kernel ? test->port : test->out_port);
    inner.labels = NULL;
    inner.vlan = 0;
    frame_build(&inner, &quoted);
    if (test->verdict == SWERVE_ANSWERED_TOO_BIG || test->verdict == SWERVE_ANSWERED_TTL)
        frame_build_error(&spec, test->mtu, &quoted, &expected->frame);
    else if (test->verdict == SWERVE_KERNEL_OVERSIZED)
        expect_punt(test, &expected->frame);
    else
        frame_build(&spec, &expected->frame);
}

static void compare(const char *name, const struct case_result *actual,
                    const struct case_result *expected)
{
    assert_that(actual->verdict == expected->verdict, "%s: %s, not %s", name,
                swerve_verdict_name(actual->verdict), swerve_verdict_name(expected->verdict));
    if (swerve_verdict_action(expected->verdict) == SWERVE_DROP)
        return;
    assert_that(case_device(actual->port) == case_device(expected->port), "%s: port %u, not %u",
                name, actual->port, expected->port);
    assert_that(actual->frame.size == expected->frame.size, "%s: %u bytes, not %u", name,
                actual->frame.size, expected->frame.size);
    for (uint32_t at = 0; at < expected->frame.size; at++)
        assert_that(actual->frame.bytes[at] == expected->frame.bytes[at],
                    "%s: byte %u is %02x, not %02x", name, at, actual->frame.bytes[at],
                    expected->frame.bytes[at]);
}

void check_packet_cases(struct swerve_tables *tables, case_runner *runner)
{
    size_t passed = 0;

    for (const struct packet_case *test = cases; test < cases + ARRAY_SIZE(cases); test++) {
        struct case_result actual, expected;
        struct frame in;

        prepare(tables, test, &in);
        expect(test, &expected);
        if (runner(case_device(test->port), &in, &actual)) {
            if (test->hashed && actual.verdict == SWERVE_FORWARDED)
                expected.verdict = actual.verdict;
            if (actual.verdict == expected.verdict)
                accept_flow_label(test, &actual.frame, &expected.frame);
            compare(test->name, &actual, &expected);
            passed++;
        }
    }
    print_message("%zu of %zu packet cases ran\n", passed, ARRAY_SIZE(cases));
    assert_true(passed + 1 >=
                ARRAY_SIZE(cases)); /* XDP is never handed less than an Ethernet header */
}

void check_loop_guard(struct swerve_tables *tables, case_runner *runner)
{
    /* Two addresses have a repair without a header, and one in tunnels. The last is in hold-down.
     */
    static const struct {
        uint32_t in_by;
        uint8_t ttl;
        uint16_t source_port;
        enum swerve_verdict verdict;
    } laps[] = {
        {0, 60, 1, SWERVE_REPAIRED},    {0, 60, 1, SWERVE_REPAIRED}, {2, 57, 2, SWERVE_REPAIRED},
        {2, 57, 1, SWERVE_KERNEL_LOOP}, {2, 57, 1, SWERVE_REPAIRED}, {0, 58, 1, SWERVE_REPAIRED},
    };

    for (const char *const *to = (const char *const[]){"10.1.2.200", "2001:db8:1:2::88",
                                                       "10.10.0.77", "10.1.0.77", NULL};
         *to; to++) {
        bool labelled = !to[1], has_header = labelled || !to[2];

        tables->in_hold_down = labelled;
        for (size_t i = 0; i < ARRAY_SIZE(laps); i++) {
            struct packet_case test = {.port = laps[i].in_by,
                                       .in = {TO(*to, laps[i].ttl), .port = laps[i].source_port},
                                       .down = has_header ? 1 << 1 : 1 << 2,
                                       .kernel_has_routes = true};
            struct case_result result;
            struct frame in;

            prepare(tables, &test, &in);
            assert_true(runner(test.port, &in, &result));
            assert_that(result.verdict == laps[i].verdict, "%s, row %zu: %s", *to, i,
                        swerve_verdict_name(result.verdict));
        }
    }
    tables->in_hold_down = false;
}

void check_ecn(struct swerve_tables *tables, case_runner *runner)
{
    /* RFC 6040 figure 4, by the inner and then the outer field: Not-ECT, ECT(1), ECT(0), CE. */
    static const int outgoing[4][4] = {{0, 0, 0, -1}, {1, 1, 1, 3}, {2, 1, 2, 3}, {3, 3, 3, 3}};

    for (uint32_t i = 0; i < 64; i++) {
        uint32_t inner = i & 3, outer = i >> 2 & 3;
        const char *to = i & 16 ? "10.0.0.9" : "2001:db8:0:1::9";
        int ecn = outgoing[inner][outer];
        struct packet_case test = {text("ECN %u in %u to %s", inner, outer, to),
                                   2,
                                   {.tunnels = text("%s40/%u", i & 32 ? HERE_4 : HERE_6, outer),
                                    TO(to, 60),
                                    .tos = (uint8_t)(0x28 | inner)},
                                   ecn < 0 ? SWERVE_DROP_CONGESTED_TUNNEL : SWERVE_FORWARDED,
                                   .out = {TO(to, 39), .tos = (uint8_t)(0x28 | ecn)}};
        struct case_result actual, expected;
        struct frame in;

        prepare(tables, &test, &in);
        expect(&test, &expected);
        assert_true(runner(test.port, &in, &actual));
        compare(test.name, &actual, &expected);
    }
}

void check_mangled_packets(struct swerve_tables *tables, case_runner *runner)
{
    uint64_t seed = 1;

    for (const struct packet_case *test = cases; test < cases + ARRAY_SIZE(cases); test++) {
        for (uint32_t round = 1; round < 300; round++) {
            struct case_result actual, expected;
            struct frame in;

            prepare(tables, test, &in);
            if (round < 90 && round < in.size)
                in.size = round;
            else
                in.bytes[12 + random_below(&seed, test->in.tunnels ? 90 : 50)] ^=
                    (uint8_t)(1 << random_below(&seed, 8));
            case_run_in_memory(tables, case_device(test->port), &in, &expected);
            /* So many would meet the limit on ICMP errors. */
            if (swerve_verdict_action(expected.verdict) != SWERVE_SEND_BACK &&
                runner(case_device(test->port), &in, &actual))
                compare(test->name, &actual, &expected);
        }
    }
}
