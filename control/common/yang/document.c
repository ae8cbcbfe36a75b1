#include "control/common/yang/document.h"

#include <stdlib.h>
#include <string.h>

#include "control/common/base/pool.h"
#include "control/common/yang/locate.h"

/*
 * libyang 2.1 gives an error's location as prose: Data location "PATH", line number N. Either part
 * may be missing. This returns the path, or NULL.
 */
static const char *path_in_location(struct pool *pool, const char *location)
{
    const char *data = strcasestr(location, "data location \"");
    const char *opening = strchr(data ? data : location, '"'), *closing = strrchr(location, '"');

    if (!opening || opening == closing)
        return NULL;
    return pool_printf(pool, "%.*s", (int)(closing - opening - 1), opening + 1);
}

/* An error that is found after parsing has no line number, so its node is looked for in the text.
 */
static uint32_t line_of_error(const struct yang_document *document, const char *location,
                              const char *path)
{
    const char *line = strcasestr(location, "line number ");
    struct lyd_node *node;

    if (line)
        return (uint32_t)strtoul(line + strlen("line number "), NULL, 10);
    if (!path || !document->tree)
        return 1;
    if (lyd_find_path(document->tree, path, 0, &node) != LY_SUCCESS)
        return 1;
    return yang_line(document, node);
}

/* Turns libyang's first error into Swerve's, frees the document's tree, and returns false. */
static bool report(struct yang_document *document, struct ly_ctx *schema,
                   struct swerve_error *error)
{
    struct pool pool = {0};
    const struct ly_err_item *first = ly_err_first(schema);
    const char *location = first && first->path ? first->path : "";
    const char *path = path_in_location(&pool, location);

    swerve_fail(error, "%s", first ? first->msg : "not a valid document");
    if (path)
        swerve_error_prefix(error, "%.300s", path);
    /* libyang may quote several lines of the input, but an error is one line. */
    for (char *at = error->message; (at = strchr(at, '\n'));)
        *at = ' ';

    uint32_t line = line_of_error(document, location, path);

    pool_free(&pool);
    ly_err_clean(schema, NULL);
    yang_document_free(document);
    return swerve_fail_within(error, "%s:%u", document->path, line);
}

bool yang_document_parse(struct yang_document *document, struct ly_ctx *schema,
                         struct swerve_error *error)
{
    document->tree = NULL;
    if (!locate_check_whole(document->path, document->text, error))
        return false;

    /* Validating in a second step keeps the tree after an error, so that its line can be found. */
    LY_ERR status = lyd_parse_data_mem(schema, document->text, LYD_JSON,
                                       LYD_PARSE_ONLY | LYD_PARSE_STRICT | LYD_PARSE_NO_STATE, 0,
                                       &document->tree);

    if (status == LY_SUCCESS)
        status = lyd_validate_all(&document->tree, schema,
                                  LYD_VALIDATE_NO_STATE | LYD_VALIDATE_PRESENT, NULL);
    if (status != LY_SUCCESS)
        return report(document, schema, error);
    return true;
}

void yang_document_free(struct yang_document *document)
{
    lyd_free_all(document->tree);
    document->tree = NULL;
}

static const struct lyd_node *find_sibling(const struct lyd_node *node, const char *name)
{
    /* This runs for every leaf of a plan. Comparing the first letters saves most calls. */
    for (; node; node = node->next)
        if (node->schema->name[0] == name[0] && strcmp(node->schema->name, name) == 0)
            return node;
    return NULL;
}

const struct lyd_node *yang_root(const struct yang_document *document, const char *name)
{
    return find_sibling(lyd_first_sibling(document->tree), name);
}

uint32_t yang_line(const struct yang_document *document, const struct lyd_node *node)
{
    return locate_node(document->text, node);
}

bool yang_blame(const struct yang_document *document, const struct lyd_node *node,
                struct swerve_error *error)
{
    return swerve_fail_within(error, "%s:%u", document->path, yang_line(document, node));
}

const struct lyd_node *yang_child(const struct lyd_node *parent, const char *name)
{
    return find_sibling(lyd_child(parent), name);
}

const struct lyd_node *yang_next(const struct lyd_node *entry)
{
    return entry->next && entry->next->schema == entry->schema ? entry->next : NULL;
}

const char *yang_string(const struct lyd_node *parent, const char *name)
{
    return lyd_get_value(yang_child(parent, name));
}

uint64_t yang_uint64(const struct lyd_node *parent, const char *name, uint64_t fallback)
{
    const char *text = yang_string(parent, name);
    uint64_t number = 0;

    if (!text)
        return fallback;
    /* The canonical form of an unsigned integer is nothing but digits, so strtoull() is a waste. */
    for (; *text; text++)
        number = 10 * number + (uint64_t)(*text - '0');
    return number;
}

uint32_t yang_uint32(const struct lyd_node *parent, const char *name, uint32_t fallback)
{
    return (uint32_t)yang_uint64(parent, name, fallback);
}

bool yang_equals(const struct lyd_node *parent, const char *name, const char *value)
{
    const char *text = yang_string(parent, name);

    return text && strcmp(text, value) == 0;
}

uint32_t yang_enum(const struct lyd_node *parent, const char *name, const char *const *values)
{
    const char *text = yang_string(parent, name);

    for (uint32_t i = 0; text && values[i]; i++)
        if (strcmp(text, values[i]) == 0)
            return i;
    return 0;
}

const struct lyd_node *yang_next_in_order(const struct lyd_node *parent, const char *list,
                                          const char *leaf, int64_t *key)
{
    const struct lyd_node *best = NULL;
    int64_t after = *key;

    YANG_EACH (entry, parent, list) {
        int64_t value = yang_uint32(entry, leaf, 0);

        if (value > after && (!best || value < *key)) {
            best = entry;
            *key = value;
        }
    }
    return best;
}
