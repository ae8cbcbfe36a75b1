/* Recognises a route file's format, and reads the two plain ones. */
#include <string.h>

#include "control/common/base/guarded_file.h"
#include "control/common/route_files/readers.h"

static bool read_route(struct route_reader *reader, const struct word *words, uint32_t count,
                       struct swerve_error *error)
{
    struct swerve_prefix prefix;

    if (!swerve_prefix_parse(words[0].text, &prefix, error))
        return false;
    if (count != 2)
        return swerve_fail(error, "expected PREFIX NEXT-HOP, but %s is followed by %u words",
                           words[0].text, count - 1);
    return routes_add(reader, &prefix, words[1].text, error);
}

static bool read_update(struct route_reader *reader, const struct word *words, uint32_t count,
                        struct swerve_error *error)
{
    struct swerve_prefix prefix;

    if (count > 1 && strcasecmp(words[0].text, "add") == 0)
        return read_route(reader, words + 1, count - 1, error);
    if (count == 2 && strcasecmp(words[0].text, "del") == 0)
        return swerve_prefix_parse(words[1].text, &prefix, error) &&
               routes_add(reader, &prefix, NULL, error);
    return swerve_fail(
        error,
        "expected 'add PREFIX NEXT-HOP' or 'del PREFIX', but found %u words beginning with '%.80s'",
        count, words[0].text);
}

static bool read_lines(struct route_reader *reader, struct line_reader *lines, bool updates,
                       struct swerve_error *error)
{
    bool ok = line_next(lines, error);

    if (ok && !updates && ip_route_recognise(lines))
        return ip_route_read(reader, lines, error);
    for (; ok && lines->words.count; ok = line_next(lines, error)) {
        reader->number = lines->number;
        if (!(updates ? read_update : read_route)(reader, lines->words.items, lines->words.count,
                                                  error))
            return false;
    }
    reader->number = lines->number;
    return ok;
}

static bool read_text(struct route_reader *reader, struct source *source, bool updates,
                      struct swerve_error *error)
{
    struct pool scratch = {0};
    struct line_reader lines = {
        .pool = &scratch,
        .rest = text_read_source(&scratch, source, reader->path, ROUTES_MAX_TEXT_MIB, error),
        .typed = true};
    bool ok = lines.rest && (read_lines(reader, &lines, updates, error) ||
                             swerve_fail_within(error, "%s:%u", reader->path, reader->number));

    pool_free(&scratch);
    return ok;
}

/* Takes over the source, which is NULL if it could not be opened. */
static bool read_file(struct route_table *table, struct source *source, const char *path,
                      const char *peer, bool updates, struct swerve_error *error)
{
    struct route_reader reader = {table, path, ":", 0};
    bool ok = false;

    if (source && !updates && mrt_recognise(source_peek(source)))
        ok = mrt_read(&reader, source, peer, error);
    else if (source && peer)
        swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                       "%s is not an MRT dump, so it has no peer '%.80s'", path, peer);
    else if (source)
        ok = read_text(&reader, source, updates, error);
    source_close(source);
    return ok;
}

bool routes_read(struct route_table *table, const char *path, const char *peer,
                 struct swerve_error *error)
{
    return read_file(table, source_open(path, error), path, peer, false, error);
}

bool routes_read_updates(struct route_table *table, const char *path, struct swerve_error *error)
{
    return read_file(table, source_open(path, error), path, NULL, true, error);
}

static struct source *open_guarded(const char *path, const struct user *asker,
                                   struct swerve_error *error)
{
    int descriptor = guarded_file_open(path, asker, error);

    return descriptor >= 0 ? source_adopt(descriptor, path, error) : NULL;
}

bool routes_read_guarded(struct route_table *table, const char *path, const char *peer,
                         struct swerve_error *error)
{
    return read_file(table, open_guarded(path, NULL, error), path, peer, false, error);
}

bool routes_read_guarded_updates(struct route_table *table, const char *path,
                                 const struct user *asker, struct swerve_error *error)
{
    return read_file(table, open_guarded(path, asker, error), path, NULL, true, error);
}
