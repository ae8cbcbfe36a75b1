#include "control/common/yang/locate.h"

#include <string.h>

static const char *skip_space(const char *at)
{
    return at + strspn(at, " \t\n");
}

static const char *skip_string(const char *at)
{
    for (at++; *at && *at != '"'; at++)
        if (at[0] == '\\' && at[1])
            at++;
    return *at ? at + 1 : at;
}

/* The next quote or bracket, or the end of the text. */
static const char *next_delimiter(const char *at)
{
    static const bool is_delimiter[256] = {
        [0] = true, ['"'] = true, ['{'] = true, ['}'] = true, ['['] = true, [']'] = true};

    while (!is_delimiter[(unsigned char)*at])
        at++;
    return at;
}

/* Returns what follows the value, or NULL if the text ends inside it. */
static const char *skip_value(const char *at)
{
    uint32_t depth = 0;

    if (*at != '"' && *at != '{' && *at != '[')
        return at + strcspn(at, ",]}");
    do {
        at = next_delimiter(at);
        if (!*at)
            return NULL;
        depth += *at == '{' || *at == '[';
        depth -= *at == '}' || *at == ']';
        at = *at == '"' ? skip_string(at) : at + 1;
    } while (depth);
    return at;
}

/* The start of the member or element after this value, or NULL. */
static const char *after_value(const char *at)
{
    at = skip_value(at);
    return at && *skip_space(at) == ',' ? skip_space(skip_space(at) + 1) : NULL;
}

/* Whether the quoted string from `start` to `end` is "NAME" or "MODULE:NAME". */
static bool is_member_name(const char *start, const char *end, const char *name)
{
    size_t length = strlen(name);

    if ((size_t)(end - start) < length + 2)
        return false;

    const char *suffix = end - 1 - length;

    return strncmp(suffix, name, length) == 0 && (suffix[-1] == '"' || suffix[-1] == ':');
}

/* The start of the member's value, or NULL. */
static const char *find_member(const char *object, const char *name)
{
    for (const char *at = skip_space(object + 1); at && *at == '"';) {
        const char *end = skip_string(at), *value = skip_space(end);

        if (*value != ':')
            break;
        value = skip_space(value + 1);
        if (is_member_name(at, end, name))
            return value;
        at = after_value(value);
    }
    return NULL;
}

static const char *find_node(const char *text, const struct lyd_node *node)
{
    if (!node)
        return skip_space(text);

    const char *parent = find_node(text, lyd_parent(node));
    const char *at = *parent == '{' ? find_member(parent, node->schema->name) : NULL;

    if (at && *at == '[') {
        at = skip_space(at + 1);
        for (uint32_t position = lyd_list_pos(node); at && position > 1; position--)
            at = after_value(at);
    }
    return at ? at : parent;
}

static uint32_t line_at(const char *text, const char *at)
{
    uint32_t line = 1;

    for (; text < at; text++)
        line += *text == '\n';
    return line;
}

uint32_t locate_node(const char *text, const struct lyd_node *node)
{
    return line_at(text, find_node(text, node));
}

bool locate_check_whole(const char *path, const char *text, struct swerve_error *error)
{
    const char *start = skip_space(text);

    if (*start != '{')
        return swerve_fail(error, "%s:%u: expected a JSON object, not '%.*s'", path,
                           line_at(text, start), (int)strcspn(start, "\n") % 80, start);

    const char *end = skip_value(start);

    if (!end)
        return swerve_fail(error, "%s:%u: the file ends inside its JSON object", path,
                           line_at(text, text + strlen(text)));
    end = skip_space(end);
    if (*end)
        return swerve_fail(error, "%s:%u: '%.*s' follows the JSON object", path, line_at(text, end),
                           (int)strcspn(end, "\n") % 80, end);
    return true;
}

const char *locate_list(const char *text, const char *const *path, const char **end)
{
    const char *at = skip_space(text);

    while (at && *path)
        at = *at == '{' ? find_member(at, *path++) : NULL;
    *end = at && *at == '[' ? skip_value(at) : NULL;
    return *end ? at : NULL;
}

void locate_empty_list(char *text, const char *const *path)
{
    const char *end, *at = locate_list(text, path, &end);

    if (!at)
        return;
    for (char *inside = text + (at - text) + 1; inside < end - 1; inside++)
        if (*inside != '\n')
            *inside = ' ';
}
