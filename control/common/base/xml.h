/* XML, through libxml2, with no document type and so no entities. */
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

/* An error begins with its line and a colon. The caller frees it with xmlFreeDoc(). */
xmlDoc *xml_parse(const char *text, size_t size, struct swerve_error *error);

/* A document, of which this is the root. */
xmlNode *xml_new_root(const char *namespace, const char *name);

/* In the parent's namespace. The text may be NULL. */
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

/* "" if it has none. */
static inline const char *xml_namespace(const xmlNode *node)
{
    return node->ns && node->ns->href ? (const char *)node->ns->href : "";
}

bool xml_is(const xmlNode *node, const char *namespace, const char *name);

/* These go by the local name alone, and give NULL for what is missing, a parent included. */
xmlNode *xml_child(const xmlNode *parent, const char *name);
const char *xml_attribute(struct pool *pool, const xmlNode *node, const char *name);
char *xml_content(struct pool *pool, const xmlNode *node);
/* Without the white space around it. */
char *xml_text(struct pool *pool, const xmlNode *node);

/* The namespace of a value such as "prefix:name" in this element, or NULL; and its local part. */
const char *xml_resolve(struct pool *pool, const xmlNode *node, const char *value,
                        const char **local);

#endif
