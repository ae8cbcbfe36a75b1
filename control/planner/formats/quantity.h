/* Numbers as people and spreadsheets write them, and rates with their units. */
#ifndef FORMATS_QUANTITY_H
#define FORMATS_QUANTITY_H

#include <stdint.h>

#include "dataplane/base/error.h"

/* The decimal marks that a file is known to use. They decide what "1,000" or "1.000" is. */
enum {
    DECIMAL_POINT = 1,
    DECIMAL_COMMA = 2
};

/* The mark that this number shows to be the decimal one, or 0. */
uint32_t quantity_decimal_mark(const char *text);

/* Whether it ends in a digit, and so has no unit. The text may be NULL. */
bool quantity_is_bare(const char *text);

/* It is not negative. `what` names it in the error. */
bool quantity_number(const char *text, const char *what, uint32_t marks, double *value,
                     struct swerve_error *error);

/* In bits a second. A number without a unit has `unit`. */
bool quantity_rate(const char *text, const char *what, uint32_t marks, double unit, double *value,
                   struct swerve_error *error);

/* The bits a second of a unit such as "G", "Mbps" or "kbit/s"; 0 if it is none. */
double quantity_unit(const char *text);

/* Among the words of a heading. It leaves *unit alone if there is none, and refuses bytes. */
bool quantity_find_unit(const char *text, double *unit, struct swerve_error *error);

/* As in "2.5G", and exact. */
struct rate_text {
    char text[32];
};

struct rate_text quantity_format_rate(uint64_t bits);

#endif
