/* Numbers as people and spreadsheets write them, and rates with their units. */
#ifndef FORMATS_QUANTITY_H
#define FORMATS_QUANTITY_H

#include <stdint.h>

#include "dataplane/base/error.h"

/* Flags for the decimal marks that a file is known to use. They decide what "1,000" means. */
enum {
    DECIMAL_POINT = 1,
    DECIMAL_COMMA = 2
};

/* Returns the decimal mark that this number must be using, or 0 if the number does not show it. */
uint32_t quantity_decimal_mark(const char *text);

/* Whether the text ends in a digit, and so has no unit. The text may be NULL. */
bool quantity_is_bare(const char *text);

/* Parses a number of 0 or more. `what` names it in the error. */
bool quantity_number(const char *text, const char *what, uint32_t marks, double *value,
                     struct swerve_error *error);

/* Parses a rate into bits a second. A number without a unit is multiplied by `unit`. */
bool quantity_rate(const char *text, const char *what, uint32_t marks, double unit, double *value,
                   struct swerve_error *error);

/* Converts a unit such as "G", "Mbps" or "kbit/s" to bits a second. Returns 0 for other text. */
double quantity_unit(const char *text);

/* Looks for a unit among a heading's words, and sets *unit if it finds one. Bytes are an error. */
bool quantity_find_unit(const char *text, double *unit, struct swerve_error *error);

/* A rate as text, such as "2.5G". It is never rounded. */
struct rate_text {
    char text[32];
};

struct rate_text quantity_format_rate(uint64_t bits);

#endif
