/* Validated YANG data, read from RFC 7951 JSON. */
#ifndef YANG_DOCUMENT_H
#define YANG_DOCUMENT_H

#include "control/common/yang/schema.h"
#include "dataplane/fib/prefix.h"

/* The caller owns the path and the text, and keeps them while the document is in use. */
struct yang_document {
    const char *path, *text;
    struct lyd_node *tree;
};

bool yang_document_parse(struct yang_document *document, struct ly_ctx *schema,
                         struct swerve_error *error);
void yang_document_free(struct yang_document *document);

/* A top-level container, or NULL. */
const struct lyd_node *yang_root(const struct yang_document *document, const char *name);

/* The line of a node in the text. This searches the text, so use it only for errors. */
uint32_t yang_line(const struct yang_document *document, const struct lyd_node *node);

/* Puts the node's file and line before the error, and returns false. */
bool yang_blame(const struct yang_document *document, const struct lyd_node *node,
                struct swerve_error *error);

/* These accept a NULL parent. For an absent child they return NULL, or the fallback. */
const struct lyd_node *yang_child(const struct lyd_node *parent, const char *name);
const char *yang_string(const struct lyd_node *parent, const char *name);
uint64_t yang_uint64(const struct lyd_node *parent, const char *name, uint64_t fallback);
uint32_t yang_uint32(const struct lyd_node *parent, const char *name, uint32_t fallback);

/* Whether the leaf is present and has this value. */
bool yang_equals(const struct lyd_node *parent, const char *name, const char *value);

/* The index of the leaf's value in `values`, which ends with NULL. An absent leaf yields 0. */
uint32_t yang_enum(const struct lyd_node *parent, const char *name, const char *const *values);

/* The next entry of the same list or leaf-list. */
const struct lyd_node *yang_next(const struct lyd_node *entry);

#define YANG_EACH(entry, parent, name) \
    for (const struct lyd_node *entry = yang_child(parent, name); entry; entry = yang_next(entry))

/*
 * Walks a short list in the order of a numeric leaf. Start with *key at -1. Each call returns the
 * entry with the next higher value and stores that value in *key, or returns NULL at the end.
 */
const struct lyd_node *yang_next_in_order(const struct lyd_node *parent, const char *list,
                                          const char *leaf, int64_t *key);

#endif
