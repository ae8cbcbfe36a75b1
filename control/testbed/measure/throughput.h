/* The highest rate without loss (RFC 2544 section 26.1), and the latency at that rate. */
#ifndef MEASURE_THROUGHPUT_H
#define MEASURE_THROUGHPUT_H

#include "control/testbed/measure/generator.h"

struct throughput_options {
    double line_rate; /* bits a second */
    double seconds;   /* of a trial */
    double loss;      /* the share that is tolerated */
};

struct throughput {
    struct trial_result best; /* its rate is 0 if every trial lost frames */
    enum throughput_limit {
        LIMIT_ROUTER,
        LIMIT_GENERATOR,
        LIMIT_LINE,
        LIMIT_BACKPRESSURE /* nothing was lost, but the link would take no more */
    } limit;
};

extern const char *const throughput_limit_names[];

/* Lists the frame sizes to send in turn, and returns their number. A `size` of 0 means IMIX. */
uint32_t throughput_sizes(uint32_t size, enum swerve_family family, uint16_t sizes[12]);

/* Searches for the rate by bisection. Fails only if no frame arrives, or at an interrupt. */
bool throughput_search(const struct generator_type *type, struct generator *generator,
                       struct trial trial, const struct throughput_options *options,
                       struct throughput *result, struct swerve_error *error);

#endif
