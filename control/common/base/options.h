/* The option parser. Parsing and help both come from one table. */
#ifndef BASE_OPTIONS_H
#define BASE_OPTIONS_H

#include <stdio.h>

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

/* Describes one option. A table of these ends with an entry whose name is NULL. */
struct option_spec {
    const char *name;   /* "--output" */
    const char *values; /* a word for each value that it takes, such as "A B"; NULL for a flag */
    const char *help;
    const char *alias; /* "-o" */
};

/* One occurrence of an option on the command line. */
struct option_use {
    const struct option_spec *spec;
    const char *values[2];
};

struct arguments {
    VECTOR(struct option_use) options; /* in the order given */
    VECTOR(const char *) operands;
    bool help;
};

/* Options may come anywhere before "--", as `--name value` or `--name=value`. */
bool options_parse(struct pool *pool, const struct option_spec *specs, int count, char **words,
                   struct arguments *arguments, struct swerve_error *error);

bool option_given(const struct arguments *arguments, const char *name);

/* Returns the value of the option's last occurrence, or `fallback` if it was not given. */
const char *option_value(const struct arguments *arguments, const char *name, const char *fallback);

/* These leave *value alone if the option was not given. */
bool option_number(const struct arguments *arguments, const char *name, uint32_t least,
                   uint32_t most, uint32_t *value, struct swerve_error *error);
bool option_real(const struct arguments *arguments, const char *name, double least, double most,
                 double *value, struct swerve_error *error);
/* Reads --seed, whose default is 1. */
bool option_seed(const struct arguments *arguments, uint64_t *seed, struct swerve_error *error);
bool option_choice(const struct arguments *arguments, const char *name, const char *const *choices,
                   uint32_t *value, struct swerve_error *error);

/* An option as the help shows it, such as "-o, --output PLAN". */
struct option_usage {
    char text[64];
};

struct option_usage option_usage(const struct option_spec *spec);
void options_describe(FILE *out, const struct option_spec *specs);

#endif
