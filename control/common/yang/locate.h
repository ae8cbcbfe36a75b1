/*
 * Finds positions in JSON text, because libyang keeps none once it has parsed. These functions only
 * match quotes and brackets. They decode no value, and leave the syntax to a real parser.
 */
#ifndef YANG_LOCATE_H
#define YANG_LOCATE_H

#include "control/common/yang/schema.h"

/* The line of a node. A node that is not in the text, such as a default, has its parent's line. */
uint32_t locate_node(const char *text, const struct lyd_node *node);

/* Refuses text that ends early or goes on after its one object; libyang would accept some of it. */
bool locate_check_whole(const char *path, const char *text, struct swerve_error *error);

/*
 * Finds a list by its path of member names, which ends with NULL. Returns the list's '[' and sets
 * *end to just after its ']', or returns NULL if there is no such list.
 */
const char *locate_list(const char *text, const char *const *path, const char **end);

/* Overwrites the entries of such a list with spaces. Line numbers do not change. */
void locate_empty_list(char *text, const char *const *path);

#endif
