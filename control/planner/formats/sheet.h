/* A table as a spreadsheet saves it (RFC 4180, with any of four separators). */
#ifndef FORMATS_SHEET_H
#define FORMATS_SHEET_H

#include "control/planner/formats/readers.h"

#define SHEET_SEPARATORS ",;\t|"

enum {
    SHEET_MAX_COLUMNS = 16384,
    SHEET_TITLE_ROWS = 30 /* the header is among so many rows that are not empty */
};

/* Reads row after row, and leaves the text as it is. */
struct sheet {
    struct reading *reading;
    const char *at;
    char separator;
    uint32_t line; /* that `at` is on */
    VECTOR(const char *)
    cells; /* trimmed, and without the empty ones at the end; none after the last row */
    VECTOR(char) bytes;
};

struct sheet sheet_open(struct reading *reading, char separator);

/* Skips empty rows. The cells last until the next call. */
bool sheet_next(struct sheet *sheet, struct swerve_error *error);

/* NULL if it is empty, or the column is NONE. */
const char *sheet_cell(const struct sheet *sheet, uint32_t column);

struct sheet_column {
    const char *names; /* as text_is_among() takes them, with NULL after the last column */
    bool is_rate;
    uint32_t place; /* NONE if the header lacks it */
    double unit;    /* in bits a second, if the heading has one, as in "Capacity (Gbps)"; or 0 */
};

/* Tries each separator, and stops on the first row that the test takes for the header. */
bool sheet_find_header(struct reading *reading, bool (*test)(const struct sheet *sheet),
                       struct sheet *sheet);

bool sheet_has_column(const struct sheet *sheet, const char *names);

/* Fills in the columns from the header, which is the row at hand. */
bool sheet_read_header(const struct sheet *sheet, struct sheet_column *columns,
                       struct swerve_error *error);

/* The decimal marks of the rows to come, judging by these columns; or with NULL, by all but the
 * first. */
uint32_t sheet_decimal_marks(const struct sheet *sheet, const struct sheet_column *numbers);

/* Fails if the row is wider than the header was. */
bool sheet_check_width(const struct sheet *sheet, uint32_t width, struct swerve_error *error);

#define SHEET_SOURCE                                                                              \
    "source|src|from|a|aend|enda|nodea|routera|sitea|devicea|node1|router1|origin|ingress|local|" \
    "sourcenode|sourcerouter|fromnode|fromrouter"
#define SHEET_TARGET                                                                             \
    "target|destination|dest|dst|to|b|z|bend|zend|endb|nodeb|nodez|routerb|routerz|siteb|sitez|" \
    "deviceb|node2|router2|egress|remote|neighbor|neighbour|targetnode|destinationnode|"         \
    "targetrouter|destinationrouter|tonode|torouter"

#endif
