/* Reads a table as a spreadsheet saves it: RFC 4180, with any of four separators. */
#ifndef FORMATS_CSV_H
#define FORMATS_CSV_H

#include "control/planner/formats/readers.h"

#define CSV_SEPARATORS ",;\t|"

enum {
    CSV_MAX_COLUMNS = 16384,
    CSV_TITLE_ROWS = 30 /* the header must be within this many non-empty rows */
};

/* Reads one row at a time, and does not change the text. */
struct csv_reader {
    struct reading *reading;
    const char *at;
    char separator;
    uint32_t line; /* that `at` is on */
    /* The current row, trimmed and without trailing empty cells. It is empty at the end. */
    VECTOR(const char *) cells;
    VECTOR(char) bytes;
};

struct csv_reader csv_open(struct reading *reading, char separator);

/* Moves to the next row that is not empty. Its cells are valid until the next call. */
bool csv_next(struct csv_reader *csv, struct swerve_error *error);

/* Returns NULL if the cell is empty or missing, or if `column` is NONE. */
const char *csv_cell(const struct csv_reader *csv, uint32_t column);

struct csv_column {
    const char *names; /* headings, as text_is_among() takes them; NULL ends a list of columns */
    bool is_rate;
    uint32_t index; /* NONE if the header lacks it */
    double unit;    /* in bits a second, if the heading has one, as in "Capacity (Gbps)"; or 0 */
};

/*
 * Tries each separator, and leaves the reader on the first row that `test` accepts as the header.
 */
bool csv_find_header(struct reading *reading, bool (*test)(const struct csv_reader *csv),
                     struct csv_reader *csv);

bool csv_has_column(const struct csv_reader *csv, const char *names);

/* Fills in each column's index and unit from the current row, which is the header. */
bool csv_read_header(const struct csv_reader *csv, struct csv_column *columns,
                     struct swerve_error *error);

/*
 * Finds the decimal marks that the remaining rows use in the columns `numbers`. If that is NULL, it
 * looks at all columns but the first.
 */
uint32_t csv_decimal_marks(const struct csv_reader *csv, const struct csv_column *numbers);

/* Fails if the current row has more than `width` cells. */
bool csv_check_width(const struct csv_reader *csv, uint32_t width, struct swerve_error *error);

#define CSV_SOURCE                                                                                \
    "source|src|from|a|aend|enda|nodea|routera|sitea|devicea|node1|router1|origin|ingress|local|" \
    "sourcenode|sourcerouter|fromnode|fromrouter"
#define CSV_TARGET                                                                               \
    "target|destination|dest|dst|to|b|z|bend|zend|endb|nodeb|nodez|routerb|routerz|siteb|sitez|" \
    "deviceb|node2|router2|egress|remote|neighbor|neighbour|targetnode|destinationnode|"         \
    "targetrouter|destinationrouter|tonode|torouter"

#endif
