/* Prints results on standard output, as JSON or as aligned tables. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "control/common/base/json.h"

/* Prints the value, and releases the caller's reference to it. */
void output_json(json_t *value);

/* Streams a long array: call it with each element, and then with NULL. *printed starts at 0. */
void output_json_element(json_t *element, size_t *printed);

struct table {
    struct pool pool;
    uint32_t columns;
    VECTOR(const char *) cells;
};

/* Adds a row whose cells are separated by tabs. The first row sets the number of columns. */
void table_row(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints the table with aligned columns, and empties it. */
void table_print(struct table *table);

/* Replaces control characters by spaces, so that the text cannot disturb a terminal or a table. */
const char *output_plain(struct pool *pool, const char *text);

/* Quotes the text for a shell, if it needs that. */
const char *output_quote(struct pool *pool, const char *text);

/* Returns the neighbour's name, followed by ":INDEX" for any parallel link but the first. */
const char *output_neighbor(struct pool *pool, const char *name, long long index);

/* Joins an array of strings with commas. */
const char *output_names(struct pool *pool, const json_t *names);

/* Both join labels with spaces. An empty stack is "-". */
const char *output_stack(struct pool *pool, const uint32_t *labels, uint32_t count);
const char *output_labels(struct pool *pool, const json_t *labels);

#endif
