#include "control/cli/netconf/protocol.h"

#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_ERRORS = 100
};

bool hello_offers(const xmlNode *hello, const char *capability)
{
    struct pool pool = {0};
    bool offered = false;

    XML_EACH (entry, xml_child(hello, "capabilities"))
        offered |= strcmp(xml_text(&pool, entry), capability) == 0;
    pool_free(&pool);
    return offered;
}

/* As XPath, in which every name has its module's as a prefix. */
static void add_error_path(struct reply *reply, xmlNode *entry, const struct lyd_node *node)
{
    xmlNode *element = xml_add(entry, "error-path", NULL);
    const char *path = "";

    for (; node; node = lyd_parent(node)) {
        const struct lys_module *module = node->schema->module;
        const char *step = pool_printf(&reply->pool, "/%s:%s", module->name, node->schema->name);

        for (const struct lyd_node *key = lyd_child(node); key && lysc_is_key(key->schema);
             key = key->next) {
            char quote = strchr(lyd_get_value(key), '\'') ? '"' : '\'';

            step = pool_printf(&reply->pool, "%s[%s:%s=%c%s%c]", step, module->name,
                               key->schema->name, quote, lyd_get_value(key), quote);
        }
        if (!xmlSearchNs(element->doc, element, BAD_CAST module->name))
            xmlNewNs(element, BAD_CAST module->ns, BAD_CAST module->name);
        path = pool_printf(&reply->pool, "%s%s", step, path);
    }
    xmlNodeAddContent(element, BAD_CAST path);
}

void reply_add_error(struct reply *reply, struct rpc_error error, const char *format, ...)
{
    const char *const details[][2] = {{"bad-attribute", error.bad_attribute},
                                      {"bad-element", error.bad_element},
                                      {"bad-namespace", error.bad_namespace},
                                      {"session-id", error.session}};
    va_list arguments;

    if (++reply->errors > MAX_ERRORS)
        return;

    xmlNode *entry = xml_add(reply->root, "rpc-error", NULL), *info = NULL;

    xml_add(entry, "error-type", error.type);
    xml_add(entry, "error-tag", error.tag);
    xml_add(entry, "error-severity", "error");
    if (error.app_tag)
        xml_add(entry, "error-app-tag", error.app_tag);
    if (error.node)
        add_error_path(reply, entry, error.node);
    va_start(arguments, format);
    xmlNodeSetLang(xml_add(entry, "error-message", pool_vprintf(&reply->pool, format, arguments)),
                   BAD_CAST "en");
    va_end(arguments);
    for (size_t i = 0; i < ARRAY_SIZE(details); i++) {
        if (details[i][1] && !info)
            info = xml_add(entry, "error-info", NULL);
        if (details[i][1])
            xml_add(info, details[i][0], details[i][1]);
    }
}

bool data_from_json(const struct ly_ctx *schema, const char *text, struct lyd_node **tree,
                    struct swerve_error *error)
{
    *tree = NULL;
    return lyd_parse_data_mem(schema, text, LYD_JSON, LYD_PARSE_ONLY, 0, tree) == LY_SUCCESS ||
           swerve_fail(error, "%s", ly_errmsg(schema));
}

static const char *print(struct pool *pool, const struct lyd_node *tree, LYD_FORMAT format,
                         uint32_t options)
{
    char *text = NULL;

    if (lyd_print_mem(&text, lyd_first_sibling(tree), format, LYD_PRINT_WITHSIBLINGS | options) !=
        LY_SUCCESS)
        memory_checked(NULL);

    const char *copy = pool_string(pool, text ? text : "");

    free(text);
    return copy;
}

const char *data_to_json(struct pool *pool, const struct lyd_node *tree)
{
    return print(pool, tree, LYD_JSON, 0);
}

xmlDoc *data_to_xml(const struct lyd_node *tree)
{
    struct pool pool = {0};
    const char *text =
        pool_printf(&pool, "<all>%s</all>", print(&pool, tree, LYD_XML, LYD_PRINT_SHRINK));
    xmlDoc *document = memory_checked(
        xmlReadDoc(BAD_CAST text, NULL, "UTF-8",
                   XML_PARSE_HUGE | XML_PARSE_RECOVER | XML_PARSE_NOERROR | XML_PARSE_NOWARNING));
    xmlNode *all = xmlDocGetRootElement(document);

    xmlUnlinkNode(all);
    for (xmlNode *child; (child = all->children);) {
        xmlUnlinkNode(child);
        xmlAddChild((xmlNode *)document, child);
    }
    xmlFreeNode(all);
    pool_free(&pool);
    return document;
}
