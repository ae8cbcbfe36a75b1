/*
 * Validates the value of a leaf with libyang's own code for its type, and remembers the result.
 * The documents of one plan repeat the same labels, names and prefixes, and a pattern or a union
 * costs microseconds each time. The cache hangs on the schema's nodes, so it lasts as long as the
 * schema and is for one thread at a time.
 */
#ifndef YANG_VALUES_H
#define YANG_VALUES_H

#include <libyang/libyang.h>

enum json_token {
    TOKEN_STRING,
    TOKEN_NUMBER
};

/*
 * The canonical form of a value for a leaf or leaf-list. Equal values of one leaf yield the same
 * pointer. `text` is a JSON number, or the inside of a JSON string that has no escapes.
 *
 * Returns NULL if the value is invalid, or if validating it takes other data, as for a leafref.
 */
const char *yang_value_canonical(const struct lysc_node *leaf, enum json_token token,
                                 const char *text, size_t size);

/* Frees the node's cache if it holds more than `keep` values. This ends the life of their text. */
void yang_values_trim(const struct lysc_node *node, uint32_t keep);

#endif
