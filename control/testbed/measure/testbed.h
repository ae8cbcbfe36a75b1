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
    TESTBED_MAX_ROUTES = 100000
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
    SUBJECT_FRR_DEFAULT,
    SUBJECT_FRR_BFD,
    SUBJECT_FRR_TUNED,
};

enum cut {
    CUT_CARRIER, /* between S and P */
    CUT_SILENT,  /* the same, but the carriers stay up */
    CUT_ROUTER,  /* all of P's links */
};

/* Each ends with NULL. */
extern const char *const subject_names[], *const cut_names[];

struct testbed {
    enum subject subject;
    enum cut cut;
    uint32_t routes; /* further IPv4 prefixes, which all lead to D's host */

    struct pool pool;
    struct plan_folder *plan;
    struct lab *lab;
    const char *folder;
};

/* The first three fields are set, and the rest zero. Close it after a failure too. */
bool testbed_open(struct testbed *testbed, struct swerve_error *error);
bool testbed_close(struct testbed *testbed, struct swerve_error *error);

/* An address in one of those prefixes. */
struct swerve_prefix testbed_address(uint32_t route);

bool testbed_cut(const struct testbed *testbed, struct swerve_error *error);

/* The same, and returns when traffic goes by A. */
bool testbed_cut_and_wait(const struct testbed *testbed, struct swerve_error *error);

/* Returns when traffic goes by P again, and all is quiet. */
bool testbed_restore(const struct testbed *testbed, struct swerve_error *error);

/* For throughput: takes the hosts' work off the processor that forwards. D's host is deaf after it.
 */
bool testbed_isolate_routers(struct testbed *testbed, struct swerve_error *error);

/* The MAC address that S's host sends to. */
bool testbed_find_gateway(const struct testbed *testbed, uint64_t *mac, struct swerve_error *error);

#endif
