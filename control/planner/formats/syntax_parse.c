/* Recognises a file's syntax, and builds the syntax tree of XML or JSON. */
#include <stdlib.h>
#include <string.h>

#include "control/common/base/json.h"
#include "control/common/base/text.h"
#include "control/common/base/xml.h"
#include "control/planner/formats/syntax_tree.h"

static void add_element(struct pool *pool, struct syntax_node *parent, const xmlNode *element)
{
    uint32_t line = (uint32_t)xmlGetLineNo(element);
    struct syntax_node *node =
        syntax_add(pool, parent, pool_string(pool, xml_name(element)),
                   xmlFirstElementChild((xmlNode *)element) ? "" : xml_text(pool, element), line);

    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        syntax_add(pool, node, pool_string(pool, (const char *)attribute->name),
                   xml_text(pool, (const xmlNode *)attribute), line);
    XML_EACH (child, element)
        add_element(pool, node, child);
}

static bool parse_xml(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                      struct swerve_error *error)
{
    xmlDoc *document = xml_parse(text, strlen(text), error);
    char *reason;

    if (!document) {
        *line = (uint32_t)strtoul(error->message, &reason, 10);
        return swerve_fail(error, "%s", pool_string(pool, reason + strspn(reason, ": ")));
    }
    add_element(pool, root, xmlDocGetRootElement(document));
    xmlFreeDoc(document);
    return true;
}

/*
 * jansson keeps no line numbers, but it keeps the order of members. So the text is scanned along
 * with the values: each object begins at the next opening brace.
 */
struct json_walk {
    struct pool *pool;
    const char *at;
    uint32_t *line;
};

static uint32_t next_object(struct json_walk *walk)
{
    for (bool quoted = false; quoted || *walk->at != '{'; walk->at++) {
        *walk->line += *walk->at == '\n';
        quoted ^= *walk->at == '"';
        walk->at += *walk->at == '\\';
    }
    walk->at++;
    return *walk->line;
}

static const char *scalar_text(struct pool *pool, const json_t *value)
{
    return json_is_string(value)    ? pool_string(pool, json_string_value(value))
           : json_is_integer(value) ? pool_printf(pool, "%lld", json_integer_value(value))
           : json_is_real(value)    ? pool_printf(pool, "%.15g", json_real_value(value))
           : json_is_boolean(value) ? json_is_true(value) ? "true" : "false"
                                    : "";
}

static bool add_value(struct json_walk *walk, struct syntax_node *parent, const char *name,
                      json_t *value, uint32_t depth)
{
    bool ok = depth <= SYNTAX_MAX_DEPTH;
    const char *key;
    json_t *member;
    size_t index;

    json_array_foreach (value, index, member)
        ok = ok && add_value(walk, parent, name, member, depth + 1);
    if (!ok || json_is_array(value))
        return ok;

    struct syntax_node *node = syntax_add(walk->pool, parent, name, scalar_text(walk->pool, value),
                                          json_is_object(value) ? next_object(walk) : parent->line);

    json_object_foreach (value, key, member)
        ok = ok && add_value(walk, node,
                             pool_string(walk->pool, strchr(key, ':') ? strchr(key, ':') + 1 : key),
                             member, depth + 1);
    return ok;
}

static bool parse_json(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                       struct swerve_error *error)
{
    struct json_walk walk = {pool, text, line};
    struct syntax_node holder = {0};
    json_error_t problem;
    json_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &problem);

    if (!value) {
        *line = (uint32_t)problem.line;
        return swerve_fail(error, "%s", problem.text);
    }

    bool ok = add_value(&walk, &holder, root->name, value, 1);

    json_decref(value);
    *root = holder.first ? *holder.first : *root;
    if (!ok)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "values are nested more than %d deep",
                              SYNTAX_MAX_DEPTH);
    return true;
}

bool syntax_parse(struct pool *pool, char *text, const struct syntax_node **root, uint32_t *line,
                  struct swerve_error *error)
{
    char first = text[strspn(text, " \t\n")];
    const struct {
        const char *name;
        bool fits;
        bool (*parse)(struct pool *, char *, struct syntax_node *, uint32_t *,
                      struct swerve_error *);
    } syntaxes[] = {{"xml", first == '<', parse_xml},
                    {"json", first == '{', parse_json},
                    {"gml", syntax_is_gml(text), syntax_parse_gml},
                    {"sndlib", syntax_is_sndlib(text), syntax_parse_sndlib}};

    *root = NULL;
    *line = 1;
    for (size_t i = 0; i < ARRAY_SIZE(syntaxes); i++) {
        if (!syntaxes[i].fits)
            continue;
        if (strlen(text) > (size_t)SYNTAX_MAX_MIB << 20)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "larger than the limit of %d MiB for this format",
                                  SYNTAX_MAX_MIB);

        struct syntax_node *made =
            syntax_add(pool, &(struct syntax_node){0}, syntaxes[i].name, "", 1);

        *root = made;
        return syntaxes[i].parse(pool, text, made, line, error);
    }
    return true;
}
