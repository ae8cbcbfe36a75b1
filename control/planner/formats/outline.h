/* XML, JSON, GML and SNDlib's own syntax as one kind of tree, which knows its lines. */
#ifndef FORMATS_OUTLINE_H
#define FORMATS_OUTLINE_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

enum {
    OUTLINE_MAX_MIB = 64,
    OUTLINE_MAX_DEPTH = 64
};

/* An XML attribute is a child. A JSON array is as many children of one name. No name has a prefix.
 */
struct outline {
    const char *name;
    const char *text; /* "" if it has none */
    uint32_t line;
    struct outline *first, *last, *next;
};

/*
 * The root is named for the syntax: "xml", "json", "gml" or "sndlib". *root is NULL if the text has
 * none of them. An error sets *line.
 */
bool outline_parse(struct pool *pool, char *text, const struct outline **root, uint32_t *line,
                   struct swerve_error *error);

/* The strings are not copied. */
struct outline *outline_add(struct pool *pool, struct outline *parent, const char *name,
                            const char *text, uint32_t line);

/* These take names as text_is_among() does, and give NULL for what is missing, a parent included.
 */
const struct outline *outline_from(const struct outline *first, const char *names);

static inline const struct outline *outline_child(const struct outline *parent, const char *names)
{
    return outline_from(parent ? parent->first : NULL, names);
}

/* Empty text counts as missing. */
const char *outline_text(const struct outline *parent, const char *names);

/* The first at any depth. */
const struct outline *outline_search(const struct outline *parent, const char *names);

#define OUTLINE_EACH(child, parent, names)                                  \
    for (const struct outline *child = outline_child(parent, names); child; \
         child = outline_from(child->next, names))

/* outline_words.c: the syntaxes that no library reads. */
bool outline_is_gml(const char *text);
bool outline_is_sndlib(const char *text);
bool outline_parse_gml(struct pool *pool, char *text, struct outline *root, uint32_t *line,
                       struct swerve_error *error);
bool outline_parse_sndlib(struct pool *pool, char *text, struct outline *root, uint32_t *line,
                          struct swerve_error *error);

#endif
