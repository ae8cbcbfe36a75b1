#include "control/common/yang/stream.h"

#include <stdlib.h>
#include <string.h>
#include <yajl/yajl_parse.h>

#include "control/common/base/pool.h"
#include "control/common/yang/values.h"

enum {
    MAX_DEPTH = 8,    /* of lists within lists */
    MAX_MEMBERS = 64, /* the bits of level.seen */
    MAX_KEYS = 4,
    MAX_CACHED_VALUES = 1 << 18, /* for each leaf, so that a daemon's cache cannot grow for ever */
};

union node {
    struct lyd_node any;
    struct lyd_node_inner entry;
    struct lyd_node_term leaf;
};

/* What no two elements of an array may share: a list entry's keys, or a leaf-list's value. */
struct identity {
    const char *values[MAX_KEYS]; /* canonical, so their addresses can be compared */
};

/* A list entry that is being read. Level 0 stands for the parent of the whole list. */
struct level {
    const struct lysc_node *list;
    struct lyd_node *first_child, *last_child;
    uint64_t seen; /* a bit for each of the list's children in the schema */

    const struct lysc_node *member; /* the child whose value is being read */
    bool in_array;
    uint32_t first_element; /* of the open array, in stream.elements */
};

struct stream {
    const char *text;
    size_t size;
    yang_entry_visitor *visit;
    void *context;

    struct level levels[MAX_DEPTH], *level;
    struct pool pool;
    VECTOR(struct identity) elements; /* a stack, for the open arrays of all levels */
    VECTOR(union node *) nodes;       /* reused for each entry of the outermost list */
    uint32_t nodes_in_use;
};

static const struct lysc_node_list *as_list(const struct lysc_node *node)
{
    return (const struct lysc_node_list *)node;
}

static const struct lysc_node_leaflist *as_leaf_list(const struct lysc_node *node)
{
    return (const struct lysc_node_leaflist *)node;
}

/* Whether this file enforces every rule that the schema has for the node and its descendants. */
static bool is_supported(const struct lysc_node *node, uint32_t depth)
{
    if (lysc_node_musts(node) || lysc_node_when(node) || node->exts || node->flags & LYS_CONFIG_R)
        return false;
    if (node->nodetype == LYS_LEAF)
        return true;
    if (node->nodetype == LYS_LEAFLIST)
        return !as_leaf_list(node)->dflts;
    if (node->nodetype != LYS_LIST || as_list(node)->uniques || depth == MAX_DEPTH)
        return false;

    uint32_t members = 0, keys = 0;

    for (const struct lysc_node *child = as_list(node)->child; child; child = child->next) {
        if (child->module != node->module || !is_supported(child, depth + 1))
            return false;
        members++;
        keys += lysc_is_key(child);
    }
    return members <= MAX_MEMBERS && keys <= MAX_KEYS;
}

static void trim_caches(const struct lysc_node *node)
{
    yang_values_trim(node, MAX_CACHED_VALUES);
    for (const struct lysc_node *child = lysc_node_child(node); child; child = child->next)
        trim_caches(child);
}

static union node *add_child(struct stream *stream, const struct lysc_node *schema)
{
    struct level *level = stream->level;

    if (stream->nodes_in_use == stream->nodes.count)
        VECTOR_PUSH(&stream->pool, stream->nodes, POOL_ARRAY(&stream->pool, union node, 1));

    union node *node = stream->nodes.items[stream->nodes_in_use++];

    node->any.schema = schema;
    node->any.next = NULL;
    if (level->last_child)
        level->last_child->next = &node->any;
    else
        level->first_child = &node->any;
    level->last_child = &node->any;
    return node;
}

static void add_leaf(struct stream *stream, const struct lysc_node *schema, const char *canonical)
{
    add_child(stream, schema)->leaf.value._canonical = canonical;
}

/* yajl passes a string in place, unless it had to decode escapes into a buffer of its own. */
static bool had_escapes(const struct stream *stream, const char *text)
{
    return (uintptr_t)text - (uintptr_t)stream->text >= stream->size;
}

static bool read_value(struct stream *stream, enum json_token token, const char *text, size_t size)
{
    const struct level *level = stream->level;
    uint16_t expected = level->in_array ? LYS_LEAFLIST : LYS_LEAF;

    if (level->member->nodetype != expected || had_escapes(stream, text))
        return false;

    const char *canonical = yang_value_canonical(level->member, token, text, size);

    if (!canonical)
        return false;
    add_leaf(stream, level->member, canonical);
    if (level->in_array)
        VECTOR_PUSH(&stream->pool, stream->elements, {{canonical}});
    return true;
}

static int on_number(void *stream, const char *text, size_t size)
{
    return read_value(stream, TOKEN_NUMBER, text, size);
}

static int on_string(void *stream, const unsigned char *text, size_t size)
{
    return read_value(stream, TOKEN_STRING, (const char *)text, size);
}

static int on_null(void *stream)
{
    return false;
}

static int on_boolean(void *stream, int value)
{
    return false;
}

static bool has_name(const struct lysc_node *node, const char *name, size_t size)
{
    return node->name[0] == name[0] && strncmp(node->name, name, size) == 0 && !node->name[size];
}

static int on_member_name(void *context, const unsigned char *text, size_t size)
{
    struct stream *stream = context;
    struct level *level = stream->level;
    const struct lysc_node *child = as_list(level->list)->child;
    const char *name = (const char *)text;
    uint64_t bit = 1;

    if (had_escapes(stream, name))
        return false;
    for (; child && !has_name(child, name, size); child = child->next)
        bit <<= 1;
    if (!child || level->seen & bit)
        return false;
    level->seen |= bit;
    level->member = child;
    return true;
}

static int on_array_start(void *context)
{
    struct stream *stream = context;
    struct level *level = stream->level;

    if (level->in_array || level->member->nodetype == LYS_LEAF)
        return false;
    level->in_array = true;
    level->first_element = stream->elements.count;
    return true;
}

static int compare_identities(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct identity));
}

static bool has_duplicates(struct identity *elements, uint32_t count)
{
    if (count > 2)
        qsort(elements, count, sizeof *elements, compare_identities);
    for (uint32_t i = 1; i < count; i++)
        if (compare_identities(&elements[i - 1], &elements[i]) == 0)
            return true;
    return false;
}

static int on_array_end(void *context)
{
    struct stream *stream = context;
    struct level *level = stream->level;
    const struct lysc_node *member = level->member;
    uint32_t count = stream->elements.count - level->first_element;

    if (count > 1 && has_duplicates(&stream->elements.items[level->first_element], count))
        return false;
    stream->elements.count = level->first_element;
    level->in_array = false;
    if (member->nodetype == LYS_LIST)
        return count >= as_list(member)->min && count <= as_list(member)->max;
    return count >= as_leaf_list(member)->min && count <= as_leaf_list(member)->max;
}

static int on_entry_start(void *context)
{
    struct stream *stream = context;
    const struct level *parent = stream->level;

    if (!parent->in_array || parent->member->nodetype != LYS_LIST)
        return false;
    stream->level++;
    *stream->level = (struct level){.list = parent->member};
    return true;
}

/* Adds the defaults of the members that the entry lacks. Returns false if it needs one of them. */
static bool complete_entry(struct stream *stream)
{
    const struct lysc_node *child = as_list(stream->level->list)->child;

    for (uint64_t seen = stream->level->seen; child; child = child->next, seen >>= 1) {
        if (seen & 1)
            continue;
        /* libyang also marks a list as mandatory if it has min-elements. */
        if (lysc_is_key(child) || child->flags & LYS_MAND_TRUE)
            return false;

        const struct lyd_value *fallback =
            child->nodetype == LYS_LEAF ? ((const struct lysc_node_leaf *)child)->dflt : NULL;

        if (fallback)
            add_leaf(stream, child, lyd_value_get_canonical(child->module->ctx, fallback));
    }
    return true;
}

/* Takes the keys in the schema's order, whatever their order in the text. */
static struct identity identify_entry(const struct level *level)
{
    struct identity identity = {0};
    uint32_t count = 0;

    for (const struct lysc_node *key = as_list(level->list)->child; lysc_is_key(key);
         key = key->next) {
        const struct lyd_node *child = level->first_child;

        while (child && child->schema != key)
            child = child->next;
        identity.values[count++] = lyd_get_value(child);
    }
    return identity;
}

static int on_entry_end(void *context)
{
    struct stream *stream = context;
    const struct level *finished = stream->level;

    if (!complete_entry(stream))
        return false;
    stream->level--;
    VECTOR_PUSH(&stream->pool, stream->elements, identify_entry(finished));

    union node *node = add_child(stream, finished->list);

    node->entry.child = finished->first_child;
    if (stream->level != stream->levels)
        return true;
    stream->level->last_child = NULL;
    stream->nodes_in_use = 0;
    return stream->visit(stream->context, &node->any);
}

/* yajl takes these two for white space, but RFC 8259 and libyang do not. */
static bool has_illegal_space(const char *text, size_t size)
{
    return memchr(text, '\f', size) || memchr(text, '\v', size);
}

bool yang_stream_list(const struct lysc_node *list, const char *text, size_t size,
                      yang_entry_visitor *visit, void *context)
{
    static const yajl_callbacks callbacks = {
        .yajl_null = on_null,
        .yajl_boolean = on_boolean,
        .yajl_number = on_number,
        .yajl_string = on_string,
        .yajl_start_map = on_entry_start,
        .yajl_map_key = on_member_name,
        .yajl_end_map = on_entry_end,
        .yajl_start_array = on_array_start,
        .yajl_end_array = on_array_end,
    };

    if (list->nodetype != LYS_LIST || !is_supported(list, 1) || has_illegal_space(text, size))
        return false;
    trim_caches(list);

    struct stream stream = {.text = text, .size = size, .visit = visit, .context = context};
    yajl_handle parser = memory_checked(yajl_alloc(&callbacks, NULL, &stream));

    stream.level = stream.levels;
    stream.level->member = list;
    yajl_config(parser, yajl_dont_validate_strings, 1); /* libyang checks their UTF-8 */

    yajl_status status = yajl_parse(parser, (const unsigned char *)text, size);

    if (status == yajl_status_ok)
        status = yajl_complete_parse(parser);
    yajl_free(parser);
    pool_free(&stream.pool);
    return status == yajl_status_ok;
}
