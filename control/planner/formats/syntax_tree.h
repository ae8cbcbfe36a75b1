/* XML, JSON, GML and SNDlib's own syntax as one kind of tree, which knows its lines. */
#ifndef FORMATS_SYNTAX_TREE_H
#define FORMATS_SYNTAX_TREE_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

enum {
    SYNTAX_MAX_MIB = 64,
    SYNTAX_MAX_DEPTH = 64
};

/* An XML attribute is a child. A JSON array is as many children of one name. No name has a prefix.
 */
struct syntax_node {
    const char *name;
    const char *text; /* "" if it has none */
    uint32_t line;
    struct syntax_node *first, *last, *next;
};

/*
 * The root is named for the syntax: "xml", "json", "gml" or "sndlib". *root is NULL if the text has
 * none of them. An error sets *line.
 */
bool syntax_parse(struct pool *pool, char *text, const struct syntax_node **root, uint32_t *line,
                  struct swerve_error *error);

/* The strings are not copied. */
struct syntax_node *syntax_add(struct pool *pool, struct syntax_node *parent, const char *name,
                               const char *text, uint32_t line);

/* These take names as text_is_among() does, and give NULL for what is missing, a parent included.
 */
const struct syntax_node *syntax_find(const struct syntax_node *first, const char *names);

static inline const struct syntax_node *syntax_child(const struct syntax_node *parent,
                                                     const char *names)
{
    return syntax_find(parent ? parent->first : NULL, names);
}

/* Empty text counts as missing. */
const char *syntax_text(const struct syntax_node *parent, const char *names);

/* The first at any depth. */
const struct syntax_node *syntax_search(const struct syntax_node *parent, const char *names);

#define SYNTAX_EACH(child, parent, names)                                      \
    for (const struct syntax_node *child = syntax_child(parent, names); child; \
         child = syntax_find(child->next, names))

/* syntax_brackets.c: the syntaxes that no library reads. */
bool syntax_is_gml(const char *text);
bool syntax_is_sndlib(const char *text);
bool syntax_parse_gml(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                      struct swerve_error *error);
bool syntax_parse_sndlib(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                         struct swerve_error *error);

#endif
