/* A lab of SQUARE on the kernel back end, for tests that set S up in some way and cut S-D. */
#ifndef KERNEL_SQUARE_H
#define KERNEL_SQUARE_H

#include "tests/support/live.h"

/* S reaches D by eth1, A by eth2, and its host by `host`. */
enum {
    S,
    D,
    A,
    B
};

#define D_IPV4 "10.0.1.0/24"
#define D_IPV6 "fd00:0:0:1::/64"
#define VIA_D_IPV4 "via 10.128.0.1 dev eth1"
#define VIA_D_IPV6 "via fd00:0:1::1 dev eth1"
#define VIA_A_IPV4 "via 10.128.0.3 dev eth2"
#define VIA_A_IPV6 "via fd00:0:1::3 dev eth2"

#define SQUARE_TEST(test) cmocka_unit_test_setup_teardown(test, square_up, square_down)

/* Stops the lab from putting S's routes back, so that a test may change them. */
void square_own_routes(void);

/* For cmocka. The first calls square_own_routes(). */
int square_up(void **state);
int square_down(void **state);

/* Runs a shell script on a router, and returns its output. It must succeed. */
const char *square_shell(uint32_t router, const char *script);

/*
 * Renames the router's eth1 to `wire`. These lines for `ip` then make a new eth1 on top of it,
 * which gets the addresses and the routes.
 */
void square_stack(uint32_t router, const char *commands);

/* Waits until S has learnt the kernel's routes, and all its repairs are ready. */
void square_settle(void);

/* To D's host in both families, from S's host and from S itself; a packet every millisecond. */
enum {
    FORWARDED_FLOWS = SWERVE_FAMILIES,
    SQUARE_FLOWS = 2 * SWERVE_FAMILIES
};

/* An emulated machine gets fewer packets, or they would leave no time for the daemons. */
uint64_t flows_interval(void);

void flows_start(void);

/* For the rest of a test in which S is in a VRF, where its own sockets have no route. */
void flows_leave_out_own(void);

/* For a device that learns of a lost carrier only later, from the kernel or by polling. */
enum {
    LOSS_BEHIND_A_DEVICE = 2000
};

/* Lets each flow send 50 more packets. */
void flows_run(void);

const struct stream_flow *flows_stop(void);

/* Stops the flows, and fails unless each is arriving and has lost at most so many packets. */
void flows_expect(uint32_t most_forwarded, uint32_t most_own);

#endif
