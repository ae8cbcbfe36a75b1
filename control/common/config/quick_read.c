#include "control/common/config/quick_read.h"

#include <ctype.h>
#include <string.h>

/* As yang/swerve-router.yang has them. */
enum {
    MAX_NAME = 128,
    MAX_DESTINATIONS = 30000
};

/* Once `ok` is false, nothing more is taken. */
struct cursor {
    const char *at;
    bool ok;
    struct config *config;
    struct config_keys *keys;
    struct index names;
};

static bool require(struct cursor *cursor, bool condition)
{
    return cursor->ok &= condition;
}

static const char *skip_space(const char *at)
{
    while (*at == ' ' || *at == '\n')
        at++;
    return at;
}

static bool take(struct cursor *cursor, const char *text)
{
    const char *at = skip_space(cursor->at);

    if (!cursor->ok || strncmp(at, text, strlen(text)) != 0)
        return false;
    cursor->at = at + strlen(text);
    return true;
}

static void expect(struct cursor *cursor, const char *text)
{
    require(cursor, take(cursor, text));
}

/* A member that is not its object's first. */
#define take_member(cursor, name) take_after_comma(cursor, "\"" name "\":")

static bool take_after_comma(struct cursor *cursor, const char *text)
{
    const char *before = cursor->at;

    if (take(cursor, ",") && take(cursor, text))
        return true;
    cursor->at = before;
    return false;
}

/* For a loop over a list that is not empty, of which so many elements have been read. */
static bool next_element(struct cursor *cursor, uint32_t count)
{
    if (take(cursor, count ? "," : "["))
        return true;
    require(cursor, count && take(cursor, "]"));
    return false;
}

static uint32_t take_number(struct cursor *cursor, uint32_t least, uint32_t most)
{
    const char *first = cursor->at = skip_space(cursor->at);
    uint32_t number = 0;

    for (; isdigit((unsigned char)*cursor->at) && number <= most; cursor->at++)
        number = 10 * number + (uint32_t)(*cursor->at - '0');
    require(cursor, cursor->at > first && *first != '0' && number >= least && number <= most);
    return number;
}

static uint32_t take_label(struct cursor *cursor)
{
    return take_number(cursor, SWERVE_FIRST_LABEL, SWERVE_LAST_LABEL);
}

struct string {
    char text[MAX_NAME + 1];
};

/* It has no escapes, and none of the characters from U+F000 up, some of which YANG forbids. */
static struct string take_string(struct cursor *cursor)
{
    struct string string = {""};

    expect(cursor, "\"");
    for (size_t length = 0; cursor->ok && *cursor->at != '"'; length++) {
        unsigned char byte = (unsigned char)*cursor->at++;

        if (require(cursor, length < MAX_NAME && byte >= ' ' && byte != '\\' && byte < 0xef))
            string.text[length] = (char)byte;
    }
    expect(cursor, "\"");
    require(cursor, *string.text);
    return string;
}

static void claim(struct cursor *cursor, struct index *index, const void *key, size_t size)
{
    require(cursor, cursor->ok && index_add(&cursor->keys->pool, index, key, size, 0) == NONE);
}

static struct swerve_prefix take_prefix(struct cursor *cursor)
{
    struct string given = take_string(cursor);
    struct swerve_prefix prefix = {0};
    struct swerve_error ignored;

    require(cursor, swerve_prefix_parse(given.text, &prefix, &ignored) &&
                        strcmp(swerve_prefix_format(&prefix).text, given.text) == 0);
    claim(cursor, &cursor->keys->prefixes, &prefix, sizeof prefix);
    return prefix;
}

/* Returns its position among the names, which end with NULL. The first is never written. */
static uint32_t take_choice(struct cursor *cursor, const char *const *names)
{
    struct string given = take_string(cursor);

    for (uint32_t i = 1; names[i]; i++)
        if (strcmp(names[i], given.text) == 0)
            return i;
    require(cursor, false);
    return 0;
}

static struct config_hop take_hop(struct cursor *cursor, bool is_repair)
{
    struct config *config = cursor->config;
    uint32_t id = take_number(cursor, 1, UINT16_MAX);
    struct config_hop hop = {index_find(&cursor->keys->adjacency_ids, &id, sizeof id),
                             .first_segment = config->repairs.segments.count};
    bool has_segments = is_repair && take_member(cursor, "segment");
    struct swerve_error ignored;

    while (has_segments && next_element(cursor, hop.segment_count)) {
        expect(cursor, "{");
        expect(cursor, "\"position\":");
        require(cursor, take_number(cursor, 1, SWERVE_MAX_LABELS) == ++hop.segment_count &&
                            take_member(cursor, "label"));
        VECTOR_PUSH(&config->pool, config->repairs.segments, take_label(cursor));
        expect(cursor, "}");
    }
    hop.label = take_member(cursor, "label") ? take_label(cursor) : 0;
    if (is_repair && take_member(cursor, "return-path"))
        require(cursor, config_set_return_path(config, &hop, take_string(cursor).text, &ignored));
    if (is_repair && take_member(cursor, "protects"))
        hop.protects = take_choice(cursor, protects_names);
    for (bool has = is_repair && take_member(cursor, "via");
         has && next_element(cursor, hop.via_count);)
        require(cursor, config_add_via(config, &hop, take_string(cursor).text));
    hop.context = is_repair && take_member(cursor, "context") ? take_label(cursor) : 0;
    require(cursor, hop.adjacency != NONE && config_hop_depth(&hop) <= config->repairs.max_stack);
    return hop;
}

static struct config_path take_path(struct cursor *cursor)
{
    struct config_hop hops[SWERVE_MAX_HOPS];
    uint32_t count = 1;

    expect(cursor, "{");
    expect(cursor, "\"adjacency\":");
    hops[0] = take_hop(cursor, false);
    for (bool has_repairs = take_member(cursor, "repair");
         has_repairs && next_element(cursor, count - 1);) {
        expect(cursor, "{");
        expect(cursor, "\"order\":");
        if (require(cursor, take_number(cursor, 1, SWERVE_MAX_HOPS - 1) == count &&
                                take_member(cursor, "adjacency")))
            hops[count++] = take_hop(cursor, true);
        expect(cursor, "}");
    }

    struct config_path path = config_new_path(cursor->config, count);

    memcpy(path.hops, hops, count * sizeof *hops);
    if (take_member(cursor, "unprotected"))
        path.unprotected = take_choice(cursor, unprotected_names);
    expect(cursor, "}");
    return path;
}

static struct config_destination take_destination(struct cursor *cursor)
{
    struct config *config = cursor->config;
    struct config_destination destination = {0};

    expect(cursor, "{");
    expect(cursor, "\"name\":");
    destination.name = pool_string(&config->pool, take_string(cursor).text);
    claim(cursor, &cursor->names, destination.name, strlen(destination.name));
    require(cursor, take_member(cursor, "label"));
    destination.label = take_label(cursor);
    claim(cursor, &cursor->keys->labels, &destination.label, sizeof destination.label);
    require(cursor,
            destination.label - config->repairs.first_context >= config->repairs.context_count);
    for (bool has = take_member(cursor, "prefix");
         has && next_element(cursor, destination.prefixes.count);)
        VECTOR_PUSH(&config->pool, destination.prefixes, take_prefix(cursor));
    for (bool has = take_member(cursor, "resolved-prefix");
         has && next_element(cursor, destination.resolved_prefixes.count);)
        VECTOR_PUSH(&config->pool, destination.resolved_prefixes, take_prefix(cursor));
    for (bool has = take_member(cursor, "path");
         has && next_element(cursor, destination.paths.count);) {
        struct config_path path = take_path(cursor);

        VECTOR_EACH (earlier, destination.paths)
            require(cursor, earlier->hops->adjacency != path.hops->adjacency);
        require(cursor, destination.paths.count < SWERVE_MAX_PATHS);
        VECTOR_PUSH(&config->pool, destination.paths, path);
    }
    expect(cursor, "}");
    return destination;
}

bool config_quick_read(struct config *config, struct config_keys *keys, const char *list)
{
    struct cursor cursor = {.at = list, .ok = true, .config = config, .keys = keys};

    while (next_element(&cursor, config->repairs.destinations.count) &&
           require(&cursor, config->repairs.destinations.count < MAX_DESTINATIONS))
        VECTOR_PUSH(&config->pool, config->repairs.destinations, take_destination(&cursor));
    return cursor.ok;
}
