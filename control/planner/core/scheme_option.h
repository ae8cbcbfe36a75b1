/* A scheme describes each of its options once. Parsing, help and the plan's id follow from that. */
#ifndef CORE_SCHEME_OPTION_H
#define CORE_SCHEME_OPTION_H

#include <stddef.h>
#include <stdint.h>

#include "dataplane/base/error.h"

enum scheme_option_type {
    SCHEME_FLAG,   /* a bool */
    SCHEME_NUMBER, /* a uint32_t from `least` to `most` */
    SCHEME_REAL,   /* a double from `least` to `most` */
    SCHEME_CHOICE, /* a uint32_t, which is an index into `choices` */
};

struct scheme_option {
    const char *name;       /* "labels", which the command line spells --labels */
    const char *value_name; /* "N", for the help; NULL for a flag */
    const char *help;
    enum scheme_option_type type;
    size_t offset; /* of its field in the scheme's settings */
    double least, most;
    const char *const *choices; /* ending with NULL */
    /*
     * Leave this 0 in a new option. The options of the first release have fixed positions in the
     * text that a plan's id is a hash of, so that the ids of deployed plans do not change.
     */
    uint32_t id_position;
};

/* Parses a value into the settings. A flag has no text. `what` names the option in an error. */
bool scheme_option_parse(const struct scheme_option *option, const char *text, const char *what,
                         void *settings, struct swerve_error *error);

/* The option's value, whatever its type. A flag is 0 or 1. */
double scheme_option_value(const struct scheme_option *option, const void *settings);

#endif
