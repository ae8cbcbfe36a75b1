#include "control/cli/netconf/edit.h"

#include <string.h>

#include "control/common/base/text.h"

enum {
    MAX_KEYS = 3
};

const char *const edit_operation_names[] = {"merge",  "replace", "none", "create",
                                            "delete", "remove",  NULL};

/* One element of the edit. */
struct step {
    const xmlNode *element;
    const struct lysc_node *schema;
    struct lyd_node *parent; /* NULL at the top */
    enum edit_operation operation;
};

static const char *path_of(struct edit *edit, const struct lyd_node *parent, const char *child)
{
    char path[512] = "";

    if (parent)
        lyd_path(parent, LYD_PATH_STD, path, sizeof path);
    return pool_printf(&edit->reply->pool, "%s/%.80s", path, child);
}

static bool refuse(struct edit *edit, const struct step *step, struct rpc_error error,
                   const char *why)
{
    return reply_refuse(edit->reply, error, "%s: %s",
                        path_of(edit, step->parent, xml_name(step->element)), why);
}

static bool find_schema(struct edit *edit, struct step *step)
{
    const char *name = xml_name(step->element), *namespace = xml_namespace(step->element);
    const struct lys_module *module = ly_ctx_get_module_implemented_ns(edit->schema, namespace);

    if (!module)
        return refuse(
            edit, step,
            APPLICATION_ERROR("unknown-namespace", .bad_element = name, .bad_namespace = namespace),
            "no module has its namespace");
    step->schema = lys_find_child(step->parent ? step->parent->schema : NULL, module, name, 0,
                                  LYS_CONTAINER | LYS_LIST | LYD_NODE_TERM, 0);
    return (step->schema && step->schema->flags & LYS_CONFIG_W) ||
           refuse(edit, step, APPLICATION_ERROR("unknown-element", .bad_element = name),
                  "there is no such configuration node");
}

static bool read_operation(struct edit *edit, struct step *step)
{
    struct swerve_error error;

    for (const xmlAttr *attribute = step->element->properties; attribute;
         attribute = attribute->next) {
        const xmlNode *node = (const xmlNode *)attribute;
        struct rpc_error refusal = PROTOCOL_ERROR("bad-attribute", .bad_attribute = xml_name(node),
                                                  .bad_element = xml_name(step->element));

        /* Many clients leave the attribute without its namespace. */
        if (!xml_is(node, NETCONF_BASE, "operation") && !xml_is(node, "", "operation")) {
            refusal.tag = "unknown-attribute";
            return refuse(edit, step, refusal, "it takes no such attribute");
        }
        if (!text_to_choice(xml_text(&edit->reply->pool, node), "operation", edit_operation_names,
                            &step->operation, &error) ||
            step->operation == EDIT_NONE)
            return refuse(edit, step, refusal,
                          "the operation must be merge, replace, create, delete or remove");
    }
    return true;
}

/*
 * An element's value as libyang wants it: an identity has its module's name in place of the XML
 * prefix.
 */
static const char *value_of(struct edit *edit, const xmlNode *element,
                            const struct lysc_node *schema)
{
    struct pool *pool = &edit->reply->pool;
    LY_DATA_TYPE type = ((const struct lysc_node_leaf *)schema)->type->basetype;
    const char *value =
                   type == LY_TYPE_STRING ? xml_content(pool, element) : xml_text(pool, element),
               *local;
    const char *namespace =
        type == LY_TYPE_IDENT ? xml_resolve(pool, element, value, &local) : NULL;
    const struct lys_module *module =
        namespace ? ly_ctx_get_module_implemented_ns(edit->schema, namespace) : NULL;

    return module ? pool_printf(pool, "%s:%s", module->name, local) : value;
}

static bool read_keys(struct edit *edit, const struct step *step, const char *keys[MAX_KEYS])
{
    const struct lysc_node *key = lysc_node_child(step->schema);

    for (size_t i = 0; i < MAX_KEYS && lysc_is_key(key); i++, key = key->next) {
        const xmlNode *element = xml_child(step->element, key->name);

        if (!element)
            return refuse(edit, step,
                          APPLICATION_ERROR("missing-element", .bad_element = key->name),
                          "a key is missing");
        keys[i] = value_of(edit, element, key);
    }
    return true;
}

/* The node that the element stands for, with no children but its keys, and with no parent. */
static struct lyd_node *make_node(struct edit *edit, const struct step *step)
{
    const struct lysc_node *schema = step->schema;
    const char *keys[MAX_KEYS] = {0};
    struct lyd_node *stand_in = NULL, *node = NULL;

    if (schema->nodetype & LYD_NODE_TERM && xmlFirstElementChild((xmlNode *)step->element)) {
        refuse(edit, step, APPLICATION_ERROR("bad-element", .bad_element = schema->name),
               "a leaf has no elements");
        return NULL;
    }
    if (schema->nodetype == LYS_LIST && !read_keys(edit, step, keys))
        return NULL;
    if (step->parent && lyd_dup_single(step->parent, NULL, 0, &stand_in) != LY_SUCCESS)
        memory_checked(NULL);
    if (schema->nodetype == LYS_CONTAINER)
        lyd_new_inner(stand_in, schema->module, schema->name, false, &node);
    else if (schema->nodetype == LYS_LIST)
        lyd_new_list(stand_in, schema->module, schema->name, false, &node, keys[0], keys[1],
                     keys[2]);
    else
        lyd_new_term(stand_in, schema->module, schema->name, value_of(edit, step->element, schema),
                     false, &node);
    if (node)
        lyd_unlink_tree(node);
    else
        refuse(edit, step, APPLICATION_ERROR("invalid-value", .bad_element = schema->name),
               ly_errmsg(edit->schema));
    lyd_free_tree(stand_in);
    return node;
}

static struct lyd_node *siblings_of(const struct edit *edit, const struct step *step)
{
    return step->parent ? lyd_child(step->parent) : edit->tree;
}

static void remove_node(struct edit *edit, struct lyd_node *node)
{
    if (node && node == edit->tree)
        edit->tree = node->next;
    lyd_free_tree(node);
}

static bool is_in_case(const struct step *step)
{
    return step->schema->parent && step->schema->parent->nodetype == LYS_CASE;
}

static bool is_of_other_case(const struct lyd_node *node, const struct step *step)
{
    const struct lysc_node *own_case = step->schema->parent;

    return node->schema->parent != own_case && node->schema->parent->parent == own_case->parent;
}

/*
 * RFC 7950 section 8.3.1: one edit may not give two cases of a choice. The nodes that this edit has
 * made have it in their `priv`.
 */
static bool check_one_case(struct edit *edit, const struct step *step)
{
    for (const struct lyd_node *other = siblings_of(edit, step); other && is_in_case(step);
         other = other->next)
        if (other->priv == edit && is_of_other_case(other, step))
            return refuse(edit, step,
                          APPLICATION_ERROR("bad-element", .bad_element = step->schema->name),
                          "another case of the same choice is given too");
    return true;
}

/* RFC 7950 section 7.9: creating a node of one case removes the nodes of the other cases. */
static void insert_node(struct edit *edit, const struct step *step, struct lyd_node *node)
{
    for (struct lyd_node *other = siblings_of(edit, step), *next; other && is_in_case(step);
         other = next) {
        next = other->next;
        if (is_of_other_case(other, step))
            remove_node(edit, other);
    }
    node->priv = edit;
    if ((step->parent ? lyd_insert_child(step->parent, node)
                      : lyd_insert_sibling(edit->tree, node, &edit->tree)) != LY_SUCCESS)
        memory_checked(NULL);
}

static bool edit_children(struct edit *edit, const xmlNode *element, struct lyd_node *parent,
                          enum edit_operation operation);

/* RFC 6241 section 7.2. A non-presence container always counts as there for operation none. */
static bool check_existence(struct edit *edit, const struct step *step, bool exists)
{
    bool must_exist = step->operation == EDIT_DELETE ||
                      (step->operation == EDIT_NONE && !lysc_is_np_cont(step->schema));

    if (exists && step->operation == EDIT_CREATE)
        return refuse(edit, step, APPLICATION_ERROR("data-exists"), "it exists already");
    if (!exists && must_exist)
        return refuse(edit, step, APPLICATION_ERROR("data-missing"), "it does not exist");
    return true;
}

/* Takes over `made`, which is NULL for a leaf whose value does not matter. */
static bool change(struct edit *edit, const struct step *step, struct lyd_node *found,
                   struct lyd_node *made)
{
    enum edit_operation operation = step->operation;
    bool is_term = step->schema->nodetype & LYD_NODE_TERM;
    bool removes = operation == EDIT_DELETE || operation == EDIT_REMOVE;
    bool keeps = found && (operation == EDIT_NONE || (operation == EDIT_MERGE && !is_term));

    if (!check_existence(edit, step, found) || (!removes && !check_one_case(edit, step))) {
        lyd_free_tree(made);
        return false;
    }
    if (removes) {
        lyd_free_tree(made);
        remove_node(edit, found);
        return true;
    }
    if (keeps) {
        lyd_free_tree(made);
    } else {
        remove_node(edit, found);
        if (made)
            insert_node(edit, step, made);
    }
    return is_term || edit_children(edit, step->element, keeps ? found : made, operation);
}

static bool edit_node(struct edit *edit, struct step *step)
{
    struct lyd_node *found = NULL, *made = NULL;

    if (!find_schema(edit, step) || !read_operation(edit, step))
        return false;
    if (lysc_is_key(step->schema))
        return (step->operation != EDIT_DELETE && step->operation != EDIT_REMOVE) ||
               refuse(edit, step,
                      PROTOCOL_ERROR("bad-attribute", .bad_attribute = "operation",
                                     .bad_element = step->schema->name),
                      "a key goes only with its entry");
    if (step->schema->nodetype != LYS_LEAF || step->operation <= EDIT_REPLACE ||
        step->operation == EDIT_CREATE) {
        made = make_node(edit, step);
        if (!made)
            return false;
    }
    if (siblings_of(edit, step) && step->schema->nodetype & (LYS_LIST | LYS_LEAFLIST))
        lyd_find_sibling_first(siblings_of(edit, step), made, &found);
    else if (siblings_of(edit, step))
        lyd_find_sibling_val(siblings_of(edit, step), step->schema, NULL, 0, &found);
    return change(edit, step, found, made);
}

static bool edit_children(struct edit *edit, const xmlNode *element, struct lyd_node *parent,
                          enum edit_operation operation)
{
    XML_EACH (child, element)
        if (!edit_node(edit, &(struct step){child, NULL, parent, operation}) &&
            !edit->continue_on_error)
            return false;
    return true;
}

bool edit_apply(struct edit *edit, const xmlNode *config, enum edit_operation by_default)
{
    if (by_default == EDIT_REPLACE) {
        lyd_free_all(edit->tree);
        edit->tree = NULL;
    }
    return edit_children(edit, config, NULL, by_default);
}
