/*
 * Turns the text of a router's document into a struct config.
 *
 * Nearly all of a large document is two lists, the destinations and the contexts. The first attempt
 * gives libyang the document without them, and streams them (yang/stream.h). If anything in that
 * attempt fails, libyang reads the whole document, and only this second attempt reports errors.
 * Both attempts use the same schema, and the same code to fill in the configuration.
 */
#include <string.h>

#include "control/common/base/text.h"
#include "control/common/config/reader.h"
#include "control/common/yang/locate.h"

static const char *const destinations_path[] = {"router", "destination", NULL};
static const char *const contexts_path[] = {"router", "contexts", "entry", NULL};

static bool read_halves(struct reader *reader, const struct yang_document *document,
                        struct swerve_error *error)
{
    const struct lyd_node *router = yang_root(document, "router");

    if (!router)
        return swerve_fail(error, "there is no swerve-router:router in this document");
    reader->config = config_create(yang_string(router, "name"));
    if (!read_settings(reader, router, yang_root(document, "interfaces"), error))
        return false;
    if (!read_repairs(reader, router, error))
        return false;
    read_route_next_hops(reader, router);
    return true;
}

/* Frees the reader's memory, and returns its configuration, or NULL if reading failed. */
static struct config *finish(struct reader *reader, bool ok)
{
    pool_free(&reader->scratch);
    if (ok)
        return reader->config;
    config_free(reader->config);
    return NULL;
}

/* If the document has a list at this path, replaces its text by a copy where that list is empty. */
static struct deferred_list defer_list(struct pool *pool, struct yang_document *document,
                                       const char *const *path)
{
    const char *end, *list = locate_list(document->text, path, &end);

    if (!list)
        return (struct deferred_list){0};

    const char *closing_bracket = end - 1;
    size_t head_size = (size_t)(list + 1 - document->text);
    size_t tail_size = strlen(closing_bracket) + 1;
    char *rest = pool_allocate(pool, head_size + tail_size, 1);

    memcpy(rest, document->text, head_size);
    memcpy(rest + head_size, closing_bracket, tail_size);
    document->text = rest;
    return (struct deferred_list){list, (size_t)(end - list)};
}

static struct config *parse_streaming(struct yang_document document, struct ly_ctx *schema)
{
    struct reader reader = {0};
    struct swerve_error ignored;

    reader.deferred_destinations = defer_list(&reader.scratch, &document, destinations_path);
    reader.deferred_contexts = defer_list(&reader.scratch, &document, contexts_path);

    bool ok = reader.deferred_destinations.text || reader.deferred_contexts.text;

    if (ok)
        ok = yang_document_parse(&document, schema, &ignored);
    if (ok)
        ok = read_halves(&reader, &document, &ignored);
    yang_document_free(&document);
    return finish(&reader, ok);
}

static struct config *parse_whole(struct yang_document document, struct ly_ctx *schema,
                                  bool may_be_empty, struct swerve_error *error)
{
    struct reader reader = {0};
    bool ok = true;

    if (!yang_document_parse(&document, schema, error))
        return NULL;
    if (may_be_empty && !yang_root(&document, "router") && !yang_root(&document, "topology"))
        reader.config = config_create("");
    else if (!read_halves(&reader, &document, error))
        ok = yang_blame(&document, reader.culprit, error);
    yang_document_free(&document);
    return finish(&reader, ok);
}

static struct config *parse(const char *text, const char *path, struct ly_ctx *schema,
                            bool may_be_empty, struct swerve_error *error)
{
    struct yang_document document = {.path = path, .text = text};
    struct config *config = parse_streaming(document, schema);

    return config ? config : parse_whole(document, schema, may_be_empty, error);
}

struct config *config_parse(const char *text, const char *name, struct ly_ctx *schema,
                            struct swerve_error *error)
{
    return parse(text, name, schema, true, error);
}

struct config *config_read(const char *path, struct ly_ctx *schema, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *text = text_read_file(&pool, path, error);
    struct config *config = text ? parse(text, path, schema, false, error) : NULL;

    pool_free(&pool);
    return config;
}

struct config *config_read_adjacencies(const char *path, struct ly_ctx *schema,
                                       struct swerve_error *error)
{
    struct pool pool = {0};
    char *text = text_read_file(&pool, path, error);
    struct config *config = NULL;

    if (text) {
        locate_empty_list(text, destinations_path);
        locate_empty_list(text, contexts_path);
        locate_empty_list(text, (const char *const[]){"router", "tunnels", "other-end", NULL});
        locate_empty_list(text, (const char *const[]){"router", "virtual-router", NULL});
        locate_empty_list(text, (const char *const[]){"router", "policy", NULL});
        locate_empty_list(text, (const char *const[]){"router", "routes", "next-hop", NULL});
        config = parse(text, path, schema, false, error);
    }
    pool_free(&pool);
    return config;
}
