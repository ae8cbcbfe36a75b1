/* A table as a spreadsheet saves it (RFC 4180, with any of four separators). */
#ifndef FORMATS_CSV_H
#define FORMATS_CSV_H

#include "control/planner/formats/readers.h"

#define CSV_SEPARATORS ",;\t|"

enum {
    CSV_MAX_COLUMNS = 16384,
    CSV_TITLE_ROWS = 30 /* the header is among so many rows that are not empty */
};

/* Reads row after row, and leaves the text as it is. */
struct csv_reader {
    struct reading *reading;
    const char *at;
    char separator;
    uint32_t line; /* that `at` is on */
    VECTOR(const char *)
    cells; /* trimmed, and without the empty ones at the end; none after the last row */
    VECTOR(char) bytes;
};

struct csv_reader csv_open(struct reading *reading, char separator);

/* Skips empty rows. The cells last until the next call. */
bool csv_next(struct csv_reader *csv, struct swerve_error *error);

/* NULL if it is empty, or the column is NONE. */
const char *csv_cell(const struct csv_reader *csv, uint32_t column);

struct csv_column {
    const char *names; /* as text_is_among() takes them, with NULL after the last column */
    bool is_rate;
    uint32_t index; /* NONE if the header lacks it */
    double unit;    /* in bits a second, if the heading has one, as in "Capacity (Gbps)"; or 0 */
};

/* Tries each separator, and stops on the first row that the test takes for the header. */
bool csv_find_header(struct reading *reading, bool (*test)(const struct csv_reader *csv),
                     struct csv_reader *csv);

bool csv_has_column(const struct csv_reader *csv, const char *names);

/* Fills in the columns from the header, which is the row at hand. */
bool csv_read_header(const struct csv_reader *csv, struct csv_column *columns,
                     struct swerve_error *error);

/* The decimal marks of the rows to come, judging by these columns; or with NULL, by all but the
 * first. */
uint32_t csv_decimal_marks(const struct csv_reader *csv, const struct csv_column *numbers);

/* Fails if the row is wider than the header was. */
bool csv_check_width(const struct csv_reader *csv, uint32_t width, struct swerve_error *error);

#define CSV_SOURCE                                                                                \
    "source|src|from|a|aend|enda|nodea|routera|sitea|devicea|node1|router1|origin|ingress|local|" \
    "sourcenode|sourcerouter|fromnode|fromrouter"
#define CSV_TARGET                                                                               \
    "target|destination|dest|dst|to|b|z|bend|zend|endb|nodeb|nodez|routerb|routerz|siteb|sitez|" \
    "deviceb|node2|router2|egress|remote|neighbor|neighbour|targetnode|destinationnode|"         \
    "targetrouter|destinationrouter|tonode|torouter"

#endif
