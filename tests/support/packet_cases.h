/* One router and one table of packets, which every build of the forwarding function must pass. */
#ifndef SUPPORT_PACKET_CASES_H
#define SUPPORT_PACKET_CASES_H

#include "dataplane/forward/verdict.h"
#include "dataplane/tables/builder.h"
#include "tests/support/frames.h"
#include "tests/support/support.h"

enum {
    CASE_HEAP = 1 << 16,
    CASE_HEADROOM = 192, /* for the longest header, in a punt, with a VLAN tag */
    CASE_PORTS = 5,
    CASE_ADJACENCIES = 5,
    CASE_TRUNK = 3,
    CASE_SUBPORT = 4, /* an edge port, on the trunk */
    CASE_VLAN = 7,
    CASE_PROBE = 9,        /* of the repair for 10.1.0.0/16, and of those in tunnels */
    CASE_CONTEXT = 100000, /* the first context label */
};

/* Port 0 is an edge port. Adjacency i is on port i. */
#define CASE_PORT_MAC(port) (UINT64_C(0x020000000100) + (port))
#define CASE_NEIGHBOR_MAC(port) (UINT64_C(0x020000000200) + (port))

/* The port whose device a port's frames use. */
static inline uint32_t case_device(uint32_t port)
{
    return port == CASE_SUBPORT ? CASE_TRUNK : port;
}

/* Fills zeroed tables with a heap of CASE_HEAP bytes. The builder lasts until the next call. */
struct swerve_builder *case_router_build(struct swerve_tables *tables);

/* What swerve_tunnel_key() gives for an address. */
uint64_t case_tunnel_key(const char *address);

/* A bit for each adjacency. */
void case_set_down(struct swerve_tables *tables, uint32_t down, uint32_t damped);

/* What a case sends. False after the last. */
bool packet_case_input(uint32_t index, uint32_t *port, uint32_t *down, struct frame *in);

struct case_result {
    enum swerve_verdict verdict;
    uint32_t port; /* that it was sent by */
    struct frame frame;
};

/* Sends a frame in by a port. Returns false if the back end cannot be given such a frame. */
typedef bool case_runner(uint32_t port, const struct frame *in, struct case_result *result);

void check_packet_cases(struct swerve_tables *tables, case_runner *runner);

/* A packet that comes back after a repair without labels goes to the kernel, and no other does. */
void check_loop_guard(struct swerve_tables *tables, case_runner *runner);

/* Every pair of ECN fields at the end of a tunnel, in both families. */
void check_ecn(struct swerve_tables *tables, case_runner *runner);

/* Runs the cases cut short at every length and with bytes spoilt, and compares with the tracer. */
void check_mangled_packets(struct swerve_tables *tables, case_runner *runner);

/* Finds the verdict and the output port of one packet from its effect on the counters. */
void case_read_counters(const struct swerve_counters *before, const struct swerve_counters *after,
                        uint32_t port, struct case_result *result);

/* Through the tracer's build, in a buffer that ends where the frame does. */
void case_run_in_memory(const struct swerve_tables *tables, uint32_t port, const struct frame *in,
                        struct case_result *result);

#endif
