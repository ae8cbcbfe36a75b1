/* Finds places in JSON text. libyang keeps no line numbers once it has parsed. */
#ifndef YANG_LOCATE_H
#define YANG_LOCATE_H

#include "control/common/yang/schema.h"

/* The line of a node that was parsed from the text, or else of its nearest ancestor that was. */
uint32_t locate_node(const char *text, const struct lyd_node *node);

/* Refuses text that ends early or goes on after its one object; libyang would accept some of it. */
bool locate_check_whole(const char *path, const char *text, struct swerve_error *error);

/* The '[' of the list at this path of names, which ends with NULL, and what follows its ']'; or
 * NULL. */
const char *locate_list(const char *text, const char *const *path, const char **end);

/* Blanks the entries of such a list. Lines stay in place. */
void locate_empty_list(char *text, const char *const *path);

#endif
