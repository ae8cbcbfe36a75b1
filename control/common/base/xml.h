/* XML, through libxml2. Document type declarations are refused, so no entity can be defined. */
#ifndef BASE_XML_H
#define BASE_XML_H

#include <libxml/tree.h>

#include "control/common/base/buffer.h"
#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

enum {
    XML_MAX_DEPTH = 64,
    XML_MAX_ATTRIBUTES = 256 /* of one element; libxml2 takes quadratic time over them */
};

/* The caller frees the document with xmlFreeDoc(). An error message begins with "LINE: ". */
xmlDoc *xml_parse(const char *text, size_t size, struct swerve_error *error);

/* Creates a document, and returns its root element. */
xmlNode *xml_new_root(const char *namespace, const char *name);

/* Adds a child element in the parent's namespace. `text` may be NULL. */
xmlNode *xml_add(xmlNode *parent, const char *name, const char *text);

/* Copies the children of another element, or of a document. */
void xml_adopt_children(xmlNode *parent, const xmlNode *from);
void xml_print(const xmlNode *node, struct buffer *output);

#define XML_EACH(child, parent)                                             \
    for (xmlNode *child = xmlFirstElementChild((xmlNode *)(parent)); child; \
         child = xmlNextElementSibling(child))

static inline const char *xml_name(const xmlNode *node)
{
    return (const char *)node->name;
}

/* Returns "" for an element without a namespace. */
static inline const char *xml_namespace(const xmlNode *node)
{
    return node->ns && node->ns->href ? (const char *)node->ns->href : "";
}

bool xml_is(const xmlNode *node, const char *namespace, const char *name);

/* These ignore namespaces. They accept a NULL node, and return NULL for what is missing. */
xmlNode *xml_child(const xmlNode *parent, const char *name);
const char *xml_attribute(struct pool *pool, const xmlNode *node, const char *name);
char *xml_content(struct pool *pool, const xmlNode *node);
/* Like xml_content(), without leading and trailing white space. */
char *xml_text(struct pool *pool, const xmlNode *node);

/*
 * Resolves a value such as "prefix:name" in the scope of this element. Returns the prefix's
 * namespace or NULL, and sets *local to the name.
 */
const char *xml_resolve(struct pool *pool, const xmlNode *node, const char *value,
                        const char **local);

#endif
