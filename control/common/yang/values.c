#include "control/common/yang/values.h"

#include <libyang/plugins_types.h>
#include <string.h>

#include "control/common/base/index.h"

/* The valid values that one leaf has had. It is kept in the schema node's `priv`. */
struct value_cache {
    struct pool pool;
    enum json_token token;  /* of all of them: RFC 7951 does not let "16" stand for 16 */
    struct index spellings; /* gives an index into `canonical` */
    VECTOR(const char *) canonical;
};

static void set_cache(const struct lysc_node *node, struct value_cache *cache)
{
    ((struct lysc_node *)node)->priv = cache;
}

static struct value_cache *create_cache(const struct lysc_node *leaf, enum json_token token)
{
    struct pool pool = {0};
    struct value_cache *cache = POOL_ARRAY(&pool, struct value_cache, 1);

    cache->pool = pool;
    cache->token = token;
    set_cache(leaf, cache);
    return cache;
}

void yang_values_trim(const struct lysc_node *node, uint32_t keep)
{
    struct value_cache *cache = node->priv;

    if (cache && cache->spellings.count > keep) {
        pool_free(&cache->pool);
        set_cache(node, NULL);
    }
}

static bool is_ascii(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if ((unsigned char)text[i] > '~')
            return false;
    return true;
}

/* YANG forbids some characters. libyang checks that in its JSON parser, and not in the types. */
static bool has_legal_characters(struct ly_ctx *schema, const char *text, size_t size)
{
    if (is_ascii(text, size))
        return true;

    struct pool pool = {0};
    struct lyd_node *tree = NULL;
    const char *sample = pool_printf(&pool, "{\"any:leaf\": \"%.*s\"}", (int)size, text);
    LY_ERR status =
        lyd_parse_data_mem(schema, sample, LYD_JSON, LYD_PARSE_ONLY | LYD_PARSE_OPAQ, 0, &tree);

    lyd_free_all(tree);
    ly_err_clean(schema, NULL);
    pool_free(&pool);
    return status == LY_SUCCESS;
}

/* Takes a valid value into the cache, and returns the cache's copy of its canonical form. */
static const char *remember(const struct lysc_node *leaf, enum json_token token, const char *text,
                            size_t size, const char *canonical)
{
    struct value_cache *cache = leaf->priv ? leaf->priv : create_cache(leaf, token);
    uint32_t index =
        index_add_name(&cache->pool, &cache->spellings, canonical, cache->canonical.count);

    if (index == NONE) {
        index = cache->canonical.count;
        VECTOR_PUSH(&cache->pool, cache->canonical, pool_string(&cache->pool, canonical));
    }
    index_add(&cache->pool, &cache->spellings, text, size, index);
    return cache->canonical.items[index];
}

static const char *validate(const struct lysc_node *leaf, enum json_token token, const char *text,
                            size_t size)
{
    struct ly_ctx *schema = leaf->module->ctx;
    const struct lysc_type *type = leaf->nodetype == LYS_LEAF
                                       ? ((const struct lysc_node_leaf *)leaf)->type
                                       : ((const struct lysc_node_leaflist *)leaf)->type;
    /* RFC 7951, section 6.1: a 64-bit number is written as a string. */
    uint32_t hints =
        token == TOKEN_NUMBER ? LYD_VALHINT_DECNUM : LYD_VALHINT_STRING | LYD_VALHINT_NUM64;
    struct ly_err_item *problem = NULL;
    struct lyd_value value;

    if (!has_legal_characters(schema, text, size))
        return NULL;

    LY_ERR status = type->plugin->store(schema, type, text, size, 0, LY_VALUE_JSON, NULL, hints,
                                        leaf, &value, NULL, &problem);
    const char *canonical = NULL;

    if (status == LY_SUCCESS)
        canonical = remember(leaf, token, text, size, lyd_value_get_canonical(schema, &value));
    if (status == LY_SUCCESS || status == LY_EINCOMPLETE)
        type->plugin->free(schema, &value);
    ly_err_free(problem);
    return canonical;
}

const char *yang_value_canonical(const struct lysc_node *leaf, enum json_token token,
                                 const char *text, size_t size)
{
    const struct value_cache *cache = leaf->priv;

    if (!cache)
        return validate(leaf, token, text, size);
    if (cache->token != token)
        return NULL;

    uint32_t index = index_find(&cache->spellings, text, size);

    return index == NONE ? validate(leaf, token, text, size) : cache->canonical.items[index];
}
