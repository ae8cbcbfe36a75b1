/* Checks that every pair that stays connected is delivered, under every failure of some kinds. */
#ifndef VERIFY_VERIFY_H
#define VERIFY_VERIFY_H

#include "control/planner/verify/elements.h"
#include "control/planner/verify/tracer.h"

struct verify_options {
    uint32_t failures;   /* 0 checks the intact network */
    bool routers, srlgs; /* besides links and LANs */
    uint32_t samples;    /* random sets of exactly `failures`; 0 for every set of up to that many */
    bool on_repairs;     /* each failure of a sample is drawn from the repairs of those before */
    uint64_t seed;
};

struct counter_example {
    struct element elements[VERIFY_MAX_FAILURES];
    uint32_t element_count;
    uint32_t source;
    struct flow flow;
    enum outcome outcome;
};

/* Each count is of (scenario, source, destination). A failed router is disconnected from all. */
struct verify_result {
    uint64_t scenarios, delivered, disconnected, dropped, looped;
    uint32_t deepest_stack; /* of a delivered packet */
    /* A repair's stretch is its cost from the repairing router on, over the least that is left. */
    uint64_t repairs;
    double stretch_sum, worst_stretch;
    struct counter_example
        example; /* one with the fewest failures, if any pair was dropped or looped */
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
