#include "control/testbed/measure/throughput.h"

#include <math.h>

#include "control/testbed/lab/lab.h"

enum {
    PREAMBLE_AND_GAP = 20, /* bytes */
    MOST_TRIALS = 20,
    WARM_UP_RATE = 1000
};

#define RESOLUTION 0.01
#define WARM_UP_SECONDS 0.1

const char *const throughput_limit_names[] = {"router", "generator", "line", "backpressure"};

uint32_t throughput_sizes(uint32_t size, enum swerve_family family, uint16_t sizes[12])
{
    static const uint16_t imix[12] = {64, 594, 64, 64, 594, 64, 1518, 64, 594, 64, 594, 64};
    uint32_t count = size ? 1 : ARRAY_SIZE(imix),
             least = family == SWERVE_IPV4 ? LEAST_IPV4_FRAME : LEAST_IPV6_FRAME;

    for (uint32_t i = 0; i < count; i++) {
        uint32_t wanted = size ? size : imix[i];

        sizes[i] = (uint16_t)(wanted < least ? least : wanted);
    }
    return count;
}

static double line_frames(const struct trial *trial, double line_rate)
{
    double bytes = 0;

    for (uint32_t i = 0; i < trial->size_count; i++)
        bytes += trial->sizes[i] + PREAMBLE_AND_GAP;
    return line_rate / 8 / (bytes / trial->size_count);
}

bool throughput_search(const struct generator_type *type, struct generator *generator,
                       struct trial trial, const struct throughput_options *options,
                       struct throughput *result, struct swerve_error *error)
{
    struct trial_result found;
    double too_high = line_frames(&trial, options->line_rate);

    trial.rate = WARM_UP_RATE;
    trial.seconds = WARM_UP_SECONDS;
    type->run(generator, &trial, &found);
    if (!found.received)
        return swerve_fail_check(
            error, "none of %llu frames to %s came back; check the router's routes and neighbours",
            (unsigned long long)found.sent, swerve_address_format(&trial.destination).text);
    *result = (struct throughput){.limit = LIMIT_LINE};
    trial.seconds = options->seconds;
    trial.rate = too_high;
    for (uint32_t round = 0; round < MOST_TRIALS && result->best.rate < too_high * (1 - RESOLUTION);
         round++) {
        type->run(generator, &trial, &found);
        if (!lab_check_interrupt(error))
            return false;

        double lost = (double)found.sent - (double)found.received,
               allowed = options->loss * (double)found.sent;

        if (lost > allowed) {
            too_high = fmin(trial.rate, found.rate);
            result->limit =
                lost - (double)found.overflowed > allowed ? LIMIT_ROUTER : LIMIT_GENERATOR;
        } else if (found.rate > result->best.rate) {
            result->best = found;
        }
        if (lost <= allowed && found.rate < trial.rate * (1 - RESOLUTION)) {
            result->limit = found.had_backpressure ? LIMIT_BACKPRESSURE : LIMIT_GENERATOR;
            break;
        }
        trial.rate = (result->best.rate + too_high) / 2;
    }
    return true;
}
