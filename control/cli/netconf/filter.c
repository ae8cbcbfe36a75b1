#include "control/cli/netconf/filter.h"

#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>
#include <string.h>

enum {
    MAX_XPATH_STEPS = 100000000
};

/* A node that is selected has this in its `_private`. */
static char selected;

static bool select_node(xmlNode *node)
{
    node->_private = &selected;
    return true;
}

/*
 * RFC 6241 section 6.2.1: a filter element without a namespace matches any. So does one in
 * NETCONF's own namespaces, which it can only have inherited, since no data is in them.
 */
static bool has_name(const xmlNode *filter, const xmlNode *node)
{
    bool any_namespace = !*xml_namespace(filter) ||
                         strcmp(xml_namespace(filter), NETCONF_BASE) == 0 ||
                         strcmp(xml_namespace(filter), NETCONF_NOTIFICATION) == 0;

    return !filter->properties &&
           xml_is(node, xml_namespace(any_namespace ? node : filter), xml_name(filter));
}

/* An identity may have another prefix in the filter. */
static bool has_value(const xmlNode *filter, const xmlNode *node)
{
    struct pool pool = {0};
    const char *wanted = xml_text(&pool, filter), *value = xml_text(&pool, node), *locals[2];
    const char *namespaces[] = {xml_resolve(&pool, filter, wanted, &locals[0]),
                                xml_resolve(&pool, node, value, &locals[1])};
    bool same = strcmp(wanted, value) == 0 ||
                (locals[1] != value && namespaces[0] && namespaces[1] &&
                 strcmp(namespaces[0], namespaces[1]) == 0 && strcmp(locals[0], locals[1]) == 0);

    pool_free(&pool);
    return same && !xmlFirstElementChild((xmlNode *)node);
}

static bool is_content_match(const xmlNode *filter)
{
    bool has_text = false;

    for (const xmlNode *child = filter->children; child; child = child->next)
        has_text |= (child->type == XML_TEXT_NODE || child->type == XML_CDATA_SECTION_NODE) &&
                    !xmlIsBlankNode(child);
    return has_text && !xmlFirstElementChild((xmlNode *)filter);
}

static bool has_content(const xmlNode *filter, const xmlNode *parent)
{
    XML_EACH (node, parent)
        if (has_name(filter, node) && has_value(filter, node))
            return true;
    return false;
}

/*
 * RFC 6241 section 6.3: matches one set of sibling filters against a node's children. Returns
 * whether it selected any.
 */
static bool select_children(const xmlNode *filters, xmlNode *parent)
{
    bool only_content = xmlFirstElementChild((xmlNode *)filters) != NULL, any = false;

    XML_EACH (filter, filters) {
        if (is_content_match(filter) && !has_content(filter, parent))
            return false;
        only_content &= is_content_match(filter);
    }
    if (only_content)
        return select_node(parent);
    XML_EACH (filter, filters) {
        bool is_content = is_content_match(filter), contains = xmlFirstElementChild(filter) != NULL;

        XML_EACH (node, parent)
            if (has_name(filter, node) && (!is_content || has_value(filter, node)))
                any |= contains ? select_children(filter, node) : select_node(node);
    }
    return any;
}

static void ignore_error(void *context, xmlError *problem)
{
}

__attribute__((format(printf, 2, 3))) static void ignore_message(void *context, const char *format,
                                                                 ...)
{
}

/* The caller frees the result. */
static xmlXPathObject *evaluate(const xmlNode *filter, xmlDoc *data, struct reply *reply)
{
    const char *select = xml_attribute(&reply->pool, filter, "select");

    if (!select) {
        reply_add_error(
            reply,
            PROTOCOL_ERROR("missing-attribute", .bad_attribute = "select", .bad_element = "filter"),
            "an XPath filter needs select");
        return NULL;
    }

    xmlXPathContext *context = memory_checked(xmlXPathNewContext(data));
    xmlNs **namespaces = xmlGetNsList(filter->doc, filter);

    for (xmlNs **namespace = namespaces; namespace && *namespace; namespace ++)
        if ((*namespace)->prefix)
            xmlXPathRegisterNs(context, (*namespace)->prefix, (*namespace)->href);
    xmlSetGenericErrorFunc(NULL, ignore_message);
    context->error = ignore_error;
    context->node = (xmlNode *)data;
    context->opLimit = MAX_XPATH_STEPS;

    xmlXPathObject *result = xmlXPathEval(BAD_CAST select, context);

    if (!result)
        reply_add_error(
            reply,
            PROTOCOL_ERROR("bad-attribute", .bad_attribute = "select", .bad_element = "filter"),
            "'%.200s' is not XPath, has an undeclared prefix, or takes too long", select);
    xmlFree(namespaces);
    xmlXPathFreeContext(context);
    return result;
}

static bool select_by_xpath(const xmlNode *filter, xmlDoc *data, struct reply *reply)
{
    xmlXPathObject *result = evaluate(filter, data, reply);
    bool ok = result && (result->type == XPATH_NODESET ||
                         reply_refuse(reply, PROTOCOL_ERROR("invalid-value"),
                                      "the XPath filter does not give a set of nodes"));

    for (int i = 0; ok && result->nodesetval && i < result->nodesetval->nodeNr; i++) {
        xmlNode *node = result->nodesetval->nodeTab[i];

        if (node->type != XML_NAMESPACE_DECL) /* libxml2 stores another struct for those */
            select_node(node->type == XML_TEXT_NODE ? node->parent : node);
    }
    xmlXPathFreeObject(result);
    return ok;
}

static const struct lysc_node *schema_of(const struct ly_ctx *schema,
                                         const struct lysc_node *parent, const xmlNode *node)
{
    const struct lys_module *module = ly_ctx_get_module_implemented_ns(schema, xml_namespace(node));

    return module ? lys_find_child(parent, module, xml_name(node), 0, 0, 0) : NULL;
}

/* Returns whether anything in the node is selected. */
static bool prune(const struct ly_ctx *schema, const struct lysc_node *own, xmlNode *node)
{
    bool any = node->_private == &selected;

    for (xmlNode *child = any ? NULL : xmlFirstElementChild(node), *next; child; child = next) {
        const struct lysc_node *child_schema = schema_of(schema, own, child);
        bool wanted = prune(schema, child_schema, child);

        next = xmlNextElementSibling(child);
        any |= wanted;
        if (!wanted && !lysc_is_key(child_schema)) {
            xmlUnlinkNode(child);
            xmlFreeNode(child);
        }
    }
    return any;
}

static bool read_type(const xmlNode *filter, bool *is_xpath, struct reply *reply)
{
    const char *type = xml_attribute(&reply->pool, filter, "type");

    *is_xpath = type && strcmp(type, "xpath") == 0;
    return !type || *is_xpath || strcmp(type, "subtree") == 0 ||
           reply_refuse(
               reply,
               PROTOCOL_ERROR("bad-attribute", .bad_attribute = "type", .bad_element = "filter"),
               "a filter's type is subtree or xpath, not '%.80s'", type);
}

bool filter_apply(const struct ly_ctx *schema, const xmlNode *filter, xmlDoc *data,
                  struct reply *reply)
{
    bool is_xpath;

    if (!filter)
        return true;
    if (!read_type(filter, &is_xpath, reply) || (is_xpath && !select_by_xpath(filter, data, reply)))
        return false;
    if (!is_xpath)
        select_children(filter, (xmlNode *)data);
    prune(schema, NULL, (xmlNode *)data);
    return true;
}

bool filter_matches(const xmlNode *filter, xmlDoc *data, bool *matches, struct reply *reply)
{
    bool is_xpath;

    if (!read_type(filter, &is_xpath, reply))
        return false;

    xmlXPathObject *result = is_xpath ? evaluate(filter, data, reply) : NULL;
    bool ok = !is_xpath || result;

    *matches = is_xpath ? result && xmlXPathCastToBoolean(result)
                        : select_children(filter, (xmlNode *)data);
    xmlXPathFreeObject(result);
    return ok;
}
