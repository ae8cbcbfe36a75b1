/* The option parser. Parsing and help both come from one table. */
#ifndef BASE_OPTIONS_H
#define BASE_OPTIONS_H

#include <stdio.h>

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

/* A table ends with an entry that has no name. */
struct option_spec {
    const char *name;   /* "--output" */
    const char *values; /* a word for each value that it takes, such as "A B"; NULL for a flag */
    const char *help;
    const char *alias; /* "-o" */
};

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

/* The last value given, or the fallback. */
const char *option_value(const struct arguments *arguments, const char *name, const char *fallback);

/* These leave *value alone if the option was not given. */
bool option_number(const struct arguments *arguments, const char *name, uint32_t least,
                   uint32_t most, uint32_t *value, struct swerve_error *error);
bool option_real(const struct arguments *arguments, const char *name, double least, double most,
                 double *value, struct swerve_error *error);
/* --seed, which is 1 if not given. */
bool option_seed(const struct arguments *arguments, uint64_t *seed, struct swerve_error *error);
bool option_choice(const struct arguments *arguments, const char *name, const char *const *choices,
                   uint32_t *value, struct swerve_error *error);

/* As in "-o, --output PLAN". */
struct option_usage {
    char text[64];
};

struct option_usage option_usage(const struct option_spec *spec);
void options_describe(FILE *out, const struct option_spec *specs);

#endif
