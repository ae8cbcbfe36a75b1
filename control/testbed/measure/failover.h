/* Measures the outage that one failure causes to a flow of numbered packets. */
#ifndef MEASURE_FAILOVER_H
#define MEASURE_FAILOVER_H

#include "control/testbed/lab/stream.h"
#include "control/testbed/measure/testbed.h"

/* The flow is for a random one of the routes, and the cut comes at a random time. */
bool failover_measure(const struct testbed *testbed, uint64_t interval, uint64_t *random,
                      struct stream_flow *flow, struct swerve_error *error);

#endif
