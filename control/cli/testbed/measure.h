/* What the two `measure` commands share. */
#ifndef TESTBED_MEASURE_H
#define TESTBED_MEASURE_H

#include "control/cli/command.h"
#include "control/testbed/measure/plot.h"
#include "control/testbed/measure/results.h"
#include "control/testbed/measure/testbed.h"

#define OPTIONS_FOR_RESULTS                                                                       \
    {"--csv", "FILE", "write the results as CSV", NULL}, {"--svg", "FILE", "write a plot", NULL}, \
        OPTION_JSON

/*
 * An option whose value is a list with commas. Its items are `choices`, or numbers if that is NULL.
 */
struct list_option {
    const char *name, *fallback;
    const char *const *choices;
    uint32_t least, most;
    const char *word_for_zero; /* or NULL */
};

bool read_list(struct pool *pool, const struct arguments *arguments, struct list_option option,
               number_list *values, struct swerve_error *error);

/* Checks that the result files can be written, before a long measurement starts. */
bool check_result_files(const struct arguments *arguments, struct swerve_error *error);

/* Writes the files that the options name. Prints the JSON, or else the machine's description. */
bool write_results(struct pool *pool, const struct arguments *arguments, const json_t *result,
                   const json_t *rows, struct plot *plot, struct swerve_error *error);

#endif
