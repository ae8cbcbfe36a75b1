#include "control/common/base/xml.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <limits.h>
#include <string.h>

#define SPACE " \t\r\n"

struct parse {
    struct swerve_error *error;
    bool failed;
};

static void stop(xmlParserCtxt *parser, int line, const char *message)
{
    struct parse *parse = parser->_private;

    if (!parse->failed)
        swerve_fail(parse->error, "%d: %.*s", line, (int)strcspn(message, "\n"), message);
    parse->failed = true;
    xmlStopParser(parser);
}

static void on_error(void *parser, xmlError *problem)
{
    struct parse *parse = ((xmlParserCtxt *)parser)->_private;

    if (problem->level >= XML_ERR_ERROR && !parse->failed) {
        swerve_fail(parse->error, "%d: %.*s", problem->line, (int)strcspn(problem->message, "\n"),
                    problem->message);
        parse->failed = true;
    }
}

static void on_document_type(void *parser, const xmlChar *name, const xmlChar *public,
                             const xmlChar *system)
{
    stop(parser, xmlSAX2GetLineNumber(parser), "a document type declaration is not allowed");
}

static void on_element(void *parser, const xmlChar *name, const xmlChar *prefix,
                       const xmlChar *namespace, int namespace_count, const xmlChar **namespaces,
                       int count, int defaulted, const xmlChar **attributes)
{
    if (((xmlParserCtxt *)parser)->nodeNr >= XML_MAX_DEPTH)
        stop(parser, xmlSAX2GetLineNumber(parser), "elements are nested more than 64 deep");
    else
        xmlSAX2StartElementNs(parser, name, prefix, namespace, namespace_count, namespaces, count,
                              defaulted, attributes);
}

/*
 * Bounds the attributes of each tag before libxml2 sees them. It counts each =" or =' since the
 * last '<'. A value cannot contain '<', so the count is never too low.
 */
static bool check_attributes(const char *text, size_t size, struct swerve_error *error)
{
    uint32_t count = 0, line = 1;

    for (size_t at = 0, last = 0; at < size; at++) {
        line += text[at] == '\n';
        count = text[at] == '<'
                    ? 0
                    : count + ((text[at] == '"' || text[at] == '\'') && text[last] == '=');
        if (count > XML_MAX_ATTRIBUTES)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "%u: an element has more than %d attributes", line,
                                  XML_MAX_ATTRIBUTES);
        last = strchr(SPACE, text[at]) ? last : at;
    }
    return true;
}

xmlDoc *xml_parse(const char *text, size_t size, struct swerve_error *error)
{
    size_t blank = strspn(text, SPACE);

    if (!check_attributes(text, size, error))
        return NULL;

    xmlParserCtxt *parser = memory_checked(xmlNewParserCtxt());
    struct parse parse = {error, false};

    /* Clients put new lines between messages, where XML allows none before its declaration. */
    blank = blank < size && strncmp(text + blank, "<?xml", strlen("<?xml")) == 0 ? blank : 0;
    parser->_private = &parse;
    parser->sax->serror = on_error;
    parser->sax->internalSubset = on_document_type;
    parser->sax->startElementNs = on_element;

    xmlDoc *document =
        size <= INT_MAX
            ? xmlCtxtReadMemory(parser, text + blank, (int)(size - blank), NULL, "UTF-8",
                                XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES |
                                    XML_PARSE_COMPACT)
            : NULL;

    xmlFreeParserCtxt(parser);
    if (!parse.failed && xmlDocGetRootElement(document))
        return document;
    if (!parse.failed)
        swerve_fail(error, "1: there is no XML element");
    xmlFreeDoc(document);
    return NULL;
}

xmlNode *xml_new_root(const char *namespace, const char *name)
{
    xmlDoc *document = memory_checked(xmlNewDoc(NULL));
    xmlNode *root = memory_checked(xmlNewDocNode(document, NULL, BAD_CAST name, NULL));

    xmlDocSetRootElement(document, root);
    xmlSetNs(root, xmlNewNs(root, BAD_CAST namespace, NULL));
    return root;
}

xmlNode *xml_add(xmlNode *parent, const char *name, const char *text)
{
    char *safe = text ? memory_checked(strdup(text)) : NULL;
    bool is_utf8 = safe && xmlCheckUTF8(BAD_CAST safe);

    for (char *at = safe; at && *at; at++)
        if (((unsigned char)*at < ' ' && !strchr(SPACE, *at)) ||
            ((unsigned char)*at > '~' && !is_utf8))
            *at = '?';

    xmlNode *child =
        memory_checked(xmlNewTextChild(parent, parent->ns, BAD_CAST name, BAD_CAST safe));

    free(safe);
    return child;
}

void xml_adopt_children(xmlNode *parent, const xmlNode *from)
{
    XML_EACH (child, from)
        xmlAddChild(parent, memory_checked(xmlDocCopyNode(child, parent->doc, 1)));
}

static int append(void *output, const char *bytes, int size)
{
    buffer_append(output, bytes, (size_t)size);
    return size;
}

void xml_print(const xmlNode *node, struct buffer *output)
{
    xmlOutputBuffer *out = memory_checked(xmlOutputBufferCreateIO(append, NULL, output, NULL));

    xmlNodeDumpOutput(out, node->doc, (xmlNode *)node, 0, 0, "UTF-8");
    xmlOutputBufferClose(out);
}

bool xml_is(const xmlNode *node, const char *namespace, const char *name)
{
    return node && strcmp(xml_name(node), name) == 0 && strcmp(xml_namespace(node), namespace) == 0;
}

xmlNode *xml_child(const xmlNode *parent, const char *name)
{
    XML_EACH (child, parent)
        if (strcmp(xml_name(child), name) == 0)
            return child;
    return NULL;
}

char *xml_content(struct pool *pool, const xmlNode *node)
{
    xmlChar *content = node ? xmlNodeGetContent(node) : NULL;
    char *copy = node ? pool_string(pool, content ? (const char *)content : "") : NULL;

    xmlFree(content);
    return copy;
}

const char *xml_attribute(struct pool *pool, const xmlNode *node, const char *name)
{
    return xml_content(pool, node ? (const xmlNode *)xmlHasProp(node, BAD_CAST name) : NULL);
}

char *xml_text(struct pool *pool, const xmlNode *node)
{
    char *text = xml_content(pool, node);

    for (size_t size = text ? strlen(text) : 0; size && strchr(SPACE, text[size - 1]);)
        text[--size] = '\0';
    return text ? text + strspn(text, SPACE) : NULL;
}

const char *xml_resolve(struct pool *pool, const xmlNode *node, const char *value,
                        const char **local)
{
    const char *colon = strchr(value, ':');
    const xmlNs *found =
        xmlSearchNs(node->doc, (xmlNode *)node,
                    colon ? BAD_CAST pool_printf(pool, "%.*s", (int)(colon - value), value) : NULL);

    *local = colon ? colon + 1 : value;
    return found ? (const char *)found->href : NULL;
}
