/*
 * One kind of tree for XML, JSON, GML and SNDlib's native syntax, so that a format which comes in
 * several syntaxes needs only one reader. Each node has its line number, for errors.
 */
#ifndef FORMATS_SYNTAX_TREE_H
#define FORMATS_SYNTAX_TREE_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

enum {
    SYNTAX_MAX_MIB = 64,
    SYNTAX_MAX_DEPTH = 64
};

/*
 * An XML attribute becomes a child. A JSON array becomes one child for each element, all with the
 * array's name. Namespace and module prefixes are removed from names.
 */
struct syntax_node {
    const char *name;
    const char *text; /* "" if it has none */
    uint32_t line;
    struct syntax_node *first, *last, *next;
};

/*
 * Parses the text, and names the root after its syntax: "xml", "json", "gml" or "sndlib". If the
 * text has none of these, it succeeds with *root set to NULL. An error sets *line.
 */
bool syntax_parse(struct pool *pool, char *text, const struct syntax_node **root, uint32_t *line,
                  struct swerve_error *error);

/* Appends a child. The strings are not copied. */
struct syntax_node *syntax_add(struct pool *pool, struct syntax_node *parent, const char *name,
                               const char *text, uint32_t line);

/*
 * The functions below match `names` as text_is_among() does. They accept a NULL node, and return
 * NULL if nothing matches. This one searches `first` and its later siblings.
 */
const struct syntax_node *syntax_find(const struct syntax_node *first, const char *names);

static inline const struct syntax_node *syntax_child(const struct syntax_node *parent,
                                                     const char *names)
{
    return syntax_find(parent ? parent->first : NULL, names);
}

/* Returns the text of the first matching child that has any. */
const char *syntax_text(const struct syntax_node *parent, const char *names);

/* Finds the first matching descendant, at any depth. */
const struct syntax_node *syntax_search(const struct syntax_node *parent, const char *names);

#define SYNTAX_EACH(child, parent, names)                                      \
    for (const struct syntax_node *child = syntax_child(parent, names); child; \
         child = syntax_find(child->next, names))

/* syntax_brackets.c: the two syntaxes that no library reads. */
bool syntax_is_gml(const char *text);
bool syntax_is_sndlib(const char *text);
bool syntax_parse_gml(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                      struct swerve_error *error);
bool syntax_parse_sndlib(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                         struct swerve_error *error);

#endif
