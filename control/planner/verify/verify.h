/*
 * Proves that packets are delivered between all routers that stay connected, under every set of up
 * to K failures. A scenario is one such set.
 */
#ifndef VERIFY_VERIFY_H
#define VERIFY_VERIFY_H

#include "control/planner/verify/elements.h"
#include "control/planner/verify/tracer.h"

struct verify_options {
    uint32_t failures;   /* 0 checks the intact network */
    bool routers, srlgs; /* let these fail too, besides links and LANs */
    uint32_t samples;    /* try this many random sets of exactly `failures`; 0 tries every set */
    bool on_repairs;     /* draw each failure of a sample from the repairs of the earlier ones */
    uint64_t seed;
};

struct counter_example {
    struct element elements[VERIFY_MAX_FAILURES];
    uint32_t element_count;
    uint32_t source;
    struct flow flow;
    enum outcome outcome;
};

/* The outcomes count (scenario, source, destination) triples. A failed router is disconnected. */
struct verify_result {
    uint64_t scenarios, delivered, disconnected, dropped, looped;
    uint32_t deepest_stack; /* of a delivered packet */
    /*
     * A repair's stretch is its cost from the repairing router, divided by the best remaining cost.
     */
    uint64_t repairs;
    double stretch_sum, worst_stretch;
    /* If any packet was dropped or looped, a case with the fewest failures. */
    struct counter_example example;
};

static inline double verify_mean_stretch(const struct verify_result *result)
{
    return result->repairs ? result->stretch_sum / (double)result->repairs : 1;
}

/* The number of scenarios in an exhaustive run. */
double verify_count_scenarios(const struct topology *topology,
                              const struct verify_options *options);

bool verify_network(const struct network *network, const struct verify_options *options,
                    struct verify_result *result, struct swerve_error *error);

#endif
