/* Applies the <config> of an <edit-config> to a data tree (RFC 6241 section 7.2). */
#ifndef NETCONF_EDIT_H
#define NETCONF_EDIT_H

#include "control/cli/netconf/protocol.h"

enum edit_operation {
    EDIT_MERGE,
    EDIT_REPLACE,
    EDIT_NONE, /* only as a default */
    EDIT_CREATE,
    EDIT_DELETE,
    EDIT_REMOVE
};

extern const char *const edit_operation_names[];

struct edit {
    const struct ly_ctx *schema;
    struct lyd_node *tree;
    struct reply *reply; /* gets the errors */
    bool continue_on_error;
};

/*
 * Returns false if it stopped at an error, leaving the tree half changed. It never validates the
 * tree.
 */
bool edit_apply(struct edit *edit, const xmlNode *config, enum edit_operation by_default);

#endif
