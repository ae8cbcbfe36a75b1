/*
 * A traffic generator: it sends test frames on one DPDK device, and counts them on another. It is a
 * loadable module, so that `swerve` itself does not depend on DPDK.
 */
#ifndef MEASURE_GENERATOR_H
#define MEASURE_GENERATOR_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"
#include "dataplane/fib/prefix.h"

#define GENERATOR_MODULE "swerve-generator.so"

enum {
    GENERATOR_FLOWS = 256,
    /*
     * Sizes include the frame check sequence, as in RFC 2544. The smallest have room for a time
     * stamp.
     */
    LEAST_IPV4_FRAME = 64,
    LEAST_IPV6_FRAME = 78,
    LARGEST_FRAME = 1518,
};

struct generator_port {
    const char *device; /* DPDK's arguments */
    const char *netns;  /* of the interface beneath a virtual driver; or NULL */
};

struct generator_spec {
    struct generator_port transmit, receive; /* they may be the same */
    const char *const *eal_arguments;
    uint32_t eal_argument_count;
    bool may_use_two_processors;
};

struct trial {
    uint64_t gateway; /* the router's MAC address */
    struct swerve_prefix source, destination;
    const uint16_t *sizes; /* taken in turn */
    uint32_t size_count;
    double rate, seconds; /* frames a second */
};

enum {
    LATENCY_POINTS = 4
};

struct trial_result {
    uint64_t sent, received;
    bool had_backpressure; /* the sending device often had no room */
    uint64_t overflowed;   /* frames that the receiving device dropped for lack of room */
    double rate;           /* the frames a second that were actually sent */
    double latencies[LATENCY_POINTS]; /* in microseconds: the median, 99%, 99.9% and the most */
};

struct generator_type {
    struct generator *(*open)(const struct generator_spec *spec, struct swerve_error *error);
    void (*run)(struct generator *generator, const struct trial *trial,
                struct trial_result *result);
    const char *(*driver)(const struct generator *generator);
    void (*close)(struct generator *generator);
};

/* The module's one symbol. */
extern const struct generator_type generator_dpdk;

#endif
