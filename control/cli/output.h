/* Results on standard output. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "control/common/base/json.h"

/* Takes over the value. */
void output_json(json_t *value);

/* Prints a long array without holding it: call it with each element, then with NULL. */
void output_json_element(json_t *element, size_t *printed);

struct table {
    struct pool pool;
    uint32_t columns;
    VECTOR(const char *) cells;
};

/* Adds a row whose cells are separated by tabs. The first row sets the number of columns. */
void table_row(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Aligns the columns, and leaves the table empty. */
void table_print(struct table *table);

/* With a space for each control character, so that it cannot steer a terminal or a table. */
const char *output_plain(struct pool *pool, const char *text);

/* The text as one word for a shell. */
const char *output_quote(struct pool *pool, const char *text);

/* A neighbour's name, with the index of a parallel link after a colon. */
const char *output_neighbor(struct pool *pool, const char *name, long long index);

/* An array of strings, with commas between. */
const char *output_names(struct pool *pool, const json_t *names);

/* The labels with spaces between, or "-". */
const char *output_stack(struct pool *pool, const uint32_t *labels, uint32_t count);
const char *output_labels(struct pool *pool, const json_t *labels);

#endif
