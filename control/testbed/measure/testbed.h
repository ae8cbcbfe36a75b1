/*
 * The lab that everything is measured in. Traffic goes from S's host to D's, by P; and A is a
 * loop-free alternate, so that an IGP with LFA has all that Swerve has.
 *
 *   S --1-- P --1-- D
 *    \--2-- A --1--/
 */
#ifndef MEASURE_TESTBED_H
#define MEASURE_TESTBED_H

#include "control/testbed/lab/lab.h"

enum {
    TESTBED_MAX_ROUTES = 1000000,
    TESTBED_MAX_IGP_ROUTES = 100000
};

enum testbed_router {
    TESTBED_S,
    TESTBED_P,
    TESTBED_D,
    TESTBED_A,
    TESTBED_ROUTERS
};

/* What forwards. A value below these is one of Swerve's back ends, as in enum dataplane. */
enum subject {
    SUBJECT_LINUX = DATAPLANES, /* with static routes */
    SUBJECT_SHADOW, /* the same with a nexthop group, and a second route for when that is deleted */
    SUBJECT_FRR_DEFAULT,
    SUBJECT_FRR_BFD,
    SUBJECT_FRR_TUNED,
};

enum cut {
    CUT_CARRIER, /* the link between S and P loses its carrier */
    CUT_SILENT,  /* that link stops passing frames, but the carriers stay up */
    CUT_ROUTER,  /* all of P's links */
};

/* Each ends with NULL. */
extern const char *const subject_names[], *const cut_names[];

struct testbed {
    enum subject subject;
    enum cut cut;
    uint32_t routes; /* how many extra IPv4 prefixes lead to D's host */

    struct pool pool;
    struct plan_folder *plan;
    struct lab *lab;
    const char *folder;
    /* Lines for `ip` that put back what the kernels delete in a cut; or NULL. */
    const char *routes_of_s, *route_of_p;
};

static inline bool subject_has_igp(enum subject subject)
{
    return subject >= SUBJECT_FRR_DEFAULT;
}

/* Set the first three fields, and zero the rest. Call testbed_close() even if this fails. */
bool testbed_open(struct testbed *testbed, struct swerve_error *error);
bool testbed_close(struct testbed *testbed, struct swerve_error *error);

/* Returns an address in one of the extra prefixes. */
struct swerve_prefix testbed_address(uint32_t route);

bool testbed_cut(const struct testbed *testbed, struct swerve_error *error);

/* Cuts, and returns when traffic goes through A. */
bool testbed_cut_and_wait(const struct testbed *testbed, struct swerve_error *error);

/* Undoes the cut, and returns when traffic goes through P again and routing has settled. */
bool testbed_restore(const struct testbed *testbed, struct swerve_error *error);

/*
 * For throughput tests: takes the hosts' work off the processor that forwards. Afterwards D's
 * host no longer accepts the traffic.
 */
bool testbed_isolate_routers(struct testbed *testbed, struct swerve_error *error);

/* The MAC address that S's host sends to. */
bool testbed_find_gateway(const struct testbed *testbed, uint64_t *mac, struct swerve_error *error);

#endif
