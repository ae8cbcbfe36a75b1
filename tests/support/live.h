/* A lab for a test, and ways to look into it. Nothing here judges by the clock, beyond giving up.
 */
#ifndef SUPPORT_LIVE_H
#define SUPPORT_LIVE_H

#include "control/common/base/clock.h"
#include "control/testbed/lab/stream.h"
#include "tests/support/planned.h"

#define PATIENCE (60 * SECOND)

/* S reaches D directly, and around that by A and B with labels. */
#define SQUARE "S D 1\nS A 1\nA B 1\nB D 5\n"

#define wait_until(condition)                                                                   \
    for (uint64_t give_up = clock_now() + PATIENCE; !(condition); clock_sleep(5 * MILLISECOND)) \
    assert_that(clock_now() < give_up, "never: %s", #condition)

/* The lab of the test in hand. */
extern struct lab *lab;
/* What the next one runs. */
extern enum lab_igp live_igp;
/* The routers of the next one that run no Swerve. live_stop() empties it. */
extern number_list live_skipped;

/* The main() of a program that takes the data plane as its argument calls this first. */
void live_choose_dataplane(int count, char **words);

/* With TI-LFA and node protection. */
void live_start(const char *links, uint32_t hold_time_ms);
void live_start_plan(const struct planned *planned, uint32_t hold_time_ms);

/* As lab_close(), but it fails too if a sanitizer has reported in a daemon's log. */
bool live_close(struct lab *closed, struct swerve_error *error);

/* For cmocka's teardown. */
int live_stop(void **state);

uint32_t live_router(const char *name);
uint32_t live_link(const char *near, const char *far);

/* With `ip link set`, at the far end only. */
void live_set_far_end(const char *near, const char *far, const char *state);

/* Lines for `ip -batch`, in the router's namespace. */
void live_ip(uint32_t router, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The interface on which the router's kernel has a port's addresses. */
const char *live_interface(uint32_t router, const char *port);

/* The router's configuration, to change; and committing it as it is then. */
struct config *live_config(uint32_t router);
const char *live_write_config(uint32_t router);
void live_apply(uint32_t router);

/* Ends the daemon by this signal; starts it and waits for it to answer. */
void live_stop_daemon(uint32_t router, int signal);
void live_start_daemon(uint32_t router);

/* Ends the daemon and its XDP program, by `swerve detach`. */
void live_detach(uint32_t router);

/* How many its daemon has open. */
uint32_t live_descriptors(uint32_t router);

/* The result lasts until the next call. */
const json_t *live_status(uint32_t router);
/* A number in one of its objects. */
long long live_figure(uint32_t router, const char *object, const char *name);
/* As `swerve events` prints them. */
const char *live_events(uint32_t router);

long long live_counter(uint32_t router, const char *name);

const json_t *live_adjacency(uint32_t router, const char *neighbor);
/* A member of the router's first adjacency to the neighbour. */
const char *live_adjacency_state(uint32_t router, const char *neighbor);
long long live_adjacency_packets(uint32_t router, const char *neighbor);

/* How many packets of the tests have reached the router's host. */
long long live_delivered(uint32_t router);

enum {
    CONVERSATION_RATE = 500, /* packets a second, in each flow */
    /* The sender sends no burst after a stall, so a busy machine adds little to a count. */
    FAILOVER_PACKETS = CONVERSATION_RATE / 5
};

/* An IPv4 and an IPv6 flow each way between two routers. */
struct conversation {
    struct stream_flow flows[4];
    struct stream *stream;
};

void conversation_start(struct conversation *conversation, uint32_t a, uint32_t b);

/*
 * Fails unless packets of every flow arrived again at the end, each just once, and no flow lost
 * more than FAILOVER_PACKETS. Where BFD or echo runs, those of its detection time are allowed too.
 */
void conversation_finish(struct conversation *conversation);

/* The same with another bound, for an outage that a test means to be longer than a failover. */
void conversation_finish_losing(struct conversation *conversation, uint32_t most);

/* The most runs of lost packets in any of its flows. */
uint32_t conversation_outages(const struct conversation *conversation);

/* One UDP packet from each of so many ports of the router's host, to an address of the lab's. */
void live_send(uint32_t from, const char *address, uint32_t count);

/* Sends a megabyte by TCP in full-size segments, and fails unless it arrives intact. */
void live_transfer(uint32_t from, uint32_t to, enum swerve_family family);

#endif
