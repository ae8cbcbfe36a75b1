#include "control/common/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sys/stat.h>

#include <iconv.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/suggest.h"

enum {
    READ_SIZE = 1 << 15
};

static const struct encoding {
    const char *name, *mark;
    size_t mark_size;
} encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4}, {"UTF-32BE", "\0\0\xfe\xff", 4}, {"UTF-16LE", "\xff\xfe", 2},
    {"UTF-16BE", "\xfe\xff", 2},     {"UTF-8", "\xef\xbb\xbf", 3},    {"UTF-8", "", 0},
};

static char *read_bytes(struct pool *pool, struct source *source, const char *path,
                        uint32_t most_mib, size_t *size, struct swerve_error *error)
{
    VECTOR(char) bytes = {0};
    size_t most = (size_t)most_mib << 20, got;

    while (source_known_size(source) <= most && bytes.count <= most) {
        while (bytes.capacity - bytes.count < READ_SIZE)
            bytes.items = pool_grow(pool, bytes.items, &bytes.capacity, 1);
        if (!source_read(source, bytes.items + bytes.count, READ_SIZE, &got, error))
            return NULL;
        bytes.count += (uint32_t)got;
        *size = bytes.count;
        if (got < READ_SIZE && bytes.count <= most)
            return bytes.items;
    }
    swerve_fail_as(error, SWERVE_CODE_LIMIT, "%s: larger than the limit of %u MiB", path, most_mib);
    return NULL;
}

/* Converts CRLF and CR to LF in place. */
static void unify_line_ends(char *text)
{
    char *out = strchr(text, '\r');

    if (!out)
        return;
    for (const char *in = out; *in; in++)
        if (in[0] != '\r' || in[1] != '\n')
            *out++ = (char)(*in == '\r' ? '\n' : *in);
    *out = '\0';
}

static uint32_t count_lines(const char *text)
{
    uint32_t lines = 1;

    for (; *text; text++)
        lines += *text == '\n';
    return lines;
}

/* The number of bytes before the first one that is not ASCII. */
static size_t ascii_length(const char *text, size_t size)
{
    size_t length = 0;

    for (uint64_t word; length + sizeof word <= size; length += sizeof word) {
        memcpy(&word, text + length, sizeof word);
        if (word & 0x8080808080808080)
            break;
    }
    while (length < size && (unsigned char)text[length] < 0x80)
        length++;
    return length;
}

/*
 * Copies UTF-8 up to its first invalid byte, and advances the pointers as iconv() does. iconv() is
 * slow enough to dominate reading a plan, so it checks only the stretches that are not ASCII.
 */
static void copy_utf8(iconv_t converter, char **in, size_t *size, char **out, size_t *room)
{
    for (size_t invalid = 0; *size && !invalid;) {
        size_t plain = ascii_length(*in, *size), other = 0;

        *out = mempcpy(*out, *in, plain);
        *in += plain;
        *size -= plain;
        *room -= plain;
        while (other < *size && (unsigned char)(*in)[other] >= 0x80)
            other++;
        invalid = other;
        iconv(converter, in, &invalid, out, room);
        *size -= other - invalid;
    }
}

/* Returns 0 unless the byte can begin a multi-byte character. */
static ptrdiff_t utf8_sequence_length(unsigned char first)
{
    if (first < 0xc2 || first > 0xf4)
        return 0;
    if (first >= 0xf0)
        return 4;
    return first >= 0xe0 ? 3 : 2;
}

/*
 * Whether the text seems to be in an 8-bit code page. One valid multi-byte character shows that it
 * is UTF-8, and any invalid byte is then reported as an error.
 */
static bool is_code_page(const char *in, size_t size)
{
    const unsigned char *at = (const unsigned char *)in, *end = at + size;
    bool has_high_bytes = false;

    for (; at < end && *at; at++) {
        ptrdiff_t length = utf8_sequence_length(*at), valid = 1;

        while (valid < length && valid < end - at && (at[valid] & 0xc0) == 0x80)
            valid++;
        if (valid == length)
            return false;
        has_high_bytes |= *at >= 0x80;
    }
    return has_high_bytes && at == end;
}

static const char *choose_code_page(struct pool *pool, const char *in, size_t size, bool *assumed)
{
    const char *head = pool_printf(pool, "%.*s", size < 100 ? (int)size : 100, in),
               *declared = strstr(head, "encoding=");
    char name[21];

    *assumed = strncmp(head, "<?xml", strlen("<?xml")) != 0 || !declared ||
               sscanf(declared, "encoding=%*[\"']%20[-A-Za-z0-9]", name) != 1 ||
               strncasecmp(name, "UTF", 3) == 0;
    return *assumed ? "Windows-1252" : pool_string(pool, name);
}

/* Converts to UTF-8. An 8-bit code page is accepted only if `assumed` is not NULL. */
static char *decode(struct pool *pool, const char *path, char *in, size_t size, bool *assumed,
                    struct swerve_error *error)
{
    const struct encoding *encoding = encodings;

    while (size < encoding->mark_size || memcmp(in, encoding->mark, encoding->mark_size) != 0)
        encoding++;
    if (size >= 4 && memcmp(in, "PK\3\4", 4) == 0) {
        swerve_fail(error, "%s: this is a zip file, as a workbook is; save the sheet as CSV", path);
        return NULL;
    }
    in += encoding->mark_size;
    size -= encoding->mark_size;

    bool paged = assumed && !encoding->mark_size && is_code_page(in, size);
    const char *name = paged ? choose_code_page(pool, in, size, assumed) : encoding->name;
    iconv_t converter = iconv_open("UTF-8", name);
    size_t room = paged ? 3 * size : size + size / 2;
    char *text = pool_allocate(pool, room + 1, 1), *out = text;

    if ((intptr_t)converter == -1) {
        swerve_fail(error, "%s:1: cannot decode %s; save the file as UTF-8", path, name);
        return NULL;
    }
    if (strcmp(name, "UTF-8") == 0)
        copy_utf8(converter, &in, &size, &out, &room);
    else
        iconv(converter, &in, &size, &out, &room);
    iconv_close(converter);

    bool has_zero = text + strlen(text) != out;

    unify_line_ends(text);
    if (has_zero)
        swerve_fail(error,
                    "%s:%u: a zero byte: this is not text, or is UTF-16 without a byte-order mark; "
                    "save it as UTF-8",
                    path, count_lines(text));
    else if (size)
        swerve_fail(error, "%s:%u: byte 0x%02x is not valid %s; save the file as UTF-8", path,
                    count_lines(text), (uint8_t)*in, name);
    return has_zero || size ? NULL : text;
}

static char *read_text(struct pool *pool, struct source *source, const char *path,
                       uint32_t most_mib, bool *assumed, struct swerve_error *error)
{
    struct pool scratch = {0};
    size_t size = 0;
    char *bytes = read_bytes(&scratch, source, path, most_mib, &size, error);
    char *text = bytes ? decode(pool, path, bytes, size, assumed, error) : NULL;

    pool_free(&scratch);
    return text;
}

char *text_read_source(struct pool *pool, struct source *source, const char *path,
                       uint32_t most_mib, struct swerve_error *error)
{
    return read_text(pool, source, path, most_mib, NULL, error);
}

char *text_read_saved_file(struct pool *pool, const char *path, bool *assumed,
                           struct swerve_error *error)
{
    struct source *source = source_open(path, error);
    char *text = source ? read_text(pool, source, path, TEXT_MAX_MIB, assumed, error) : NULL;

    source_close(source);
    return text;
}

char *text_read_file(struct pool *pool, const char *path, struct swerve_error *error)
{
    return text_read_saved_file(pool, path, NULL, error);
}

static bool flush_folder(struct pool *pool, const char *path)
{
    int folder = open(dirname(pool_string(pool, path)), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = folder >= 0 && fsync(folder) == 0;

    close(folder);
    return ok;
}

/* Gives the new file the mode and, if allowed, the owner of the one at `path`, and syncs it. */
static bool make_durable(FILE *file, const char *path)
{
    struct stat before;

    if (stat(path, &before) == 0) {
        if (fchmod(fileno(file), before.st_mode) != 0)
            return false;
        if (fchown(fileno(file), before.st_uid, before.st_gid) != 0 && errno != EPERM)
            return false;
    }
    if (fflush(file) != 0)
        return false;
    return fsync(fileno(file)) == 0;
}

static bool replace_file(const char *path, const char *temporary, const char *text, bool durable,
                         struct swerve_error *error)
{
    FILE *file = fopen(temporary, "wxe");
    bool ok = file && fputs(text, file) >= 0;

    if (ok && durable)
        ok = make_durable(file, path);
    else if (ok)
        ok = fputc('\n', file) >= 0;
    if (file && fclose(file) != 0)
        ok = false;
    if (!ok || rename(temporary, path) != 0) {
        ok = swerve_fail_system(error, errno, "cannot write %s", path);
        unlink(temporary);
    }
    return ok;
}

bool text_save_file(const char *path, const char *text, struct swerve_error *error)
{
    struct pool pool = {0};
    char resolved[PATH_MAX];
    const char *target = realpath(path, resolved) ? resolved : path,
               *temporary = pool_printf(&pool, "%s.new", target);

    unlink(temporary); /* a killed process may have left one */

    bool ok = replace_file(target, temporary, text, true, error);

    if (ok && !flush_folder(&pool, target))
        ok = swerve_fail_system(error, errno, "cannot write %s", path);
    pool_free(&pool);
    return ok;
}

bool text_write_file(const char *path, const char *text, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *temporary = pool_printf(&pool, "%s.new-%d", path, getpid());

    unlink(temporary);

    bool ok = replace_file(path, temporary, text, false, error);

    pool_free(&pool);
    return ok;
}

/*
 * Returns the length of the white-space character at `at`, or 0. No-break spaces count, because
 * text pasted from a web page has them.
 */
static size_t space_at(const char *at)
{
    if (at[0] == '\xc2' && at[1] == '\xa0')
        return 2;
    return isspace((unsigned char)*at) || *at == '\x1a';
}

/* Removes the quotes in place, and leaves *cursor past the word. */
static bool take_word(char **cursor, bool typed, struct swerve_error *error)
{
    char *start = *cursor, *in = start, *out = start;
    bool in_quotes = false;

    for (; *in && (in_quotes || !space_at(in)); in++) {
        if (in_quotes && in[0] == '"' && in[1] == '"')
            *out++ = *in++;
        else if (typed && *in == '"')
            in_quotes = !in_quotes;
        else
            *out++ = *in;
    }
    *cursor = in + space_at(in);
    *out = '\0';
    if (in_quotes)
        return swerve_fail(error, "the quote before '%.80s' is not closed", start);
    return true;
}

bool line_next(struct line_reader *reader, struct swerve_error *error)
{
    reader->words.count = 0;
    while (reader->rest && !reader->words.count) {
        char *at = strsep(&reader->rest, "\n");

        reader->number++;
        while (*at && !(reader->typed && *at == '#')) {
            if (space_at(at)) {
                at += space_at(at);
                continue;
            }
            VECTOR_PUSH(reader->pool, reader->words, {at, reader->typed && *at == '"'});
            if (!take_word(&at, reader->typed, error))
                return false;
        }
    }
    return true;
}

bool text_to_integer(const char *text, const char *what, uint64_t least, uint64_t most,
                     uint64_t *value, struct swerve_error *error)
{
    char *end;

    errno = 0;
    *value = strtoull(text, &end, 10);
    /* Spreadsheets write 10 as 10.0 or 10.00. "10.000" is refused: it may mean ten thousand. */
    if (strcmp(end, ".0") == 0 || strcmp(end, ".00") == 0)
        end += strlen(end);
    if (!isdigit((unsigned char)text[*text == '+']) || *end || errno || *value < least ||
        *value > most)
        return swerve_fail(error, "%s '%.80s' is not a whole number from %" PRIu64 " to %" PRIu64,
                           what, text, least, most);
    return true;
}

bool text_to_uint32(const char *text, const char *what, uint32_t least, uint32_t most,
                    uint32_t *value, struct swerve_error *error)
{
    uint64_t wide;

    if (!text_to_integer(text, what, least, most, &wide, error))
        return false;
    *value = (uint32_t)wide;
    return true;
}

bool text_to_number(const char *text, const char *what, double least, double most, double *value,
                    struct swerve_error *error)
{
    char *end;

    *value = strtod(text, &end);
    if (end == text || *end || !(*value >= least && *value <= most))
        return swerve_fail(error, "%s '%.80s' is not a number from %g to %g", what, text, least,
                           most);
    return true;
}

bool text_to_choice(const char *text, const char *what, const char *const *choices, uint32_t *value,
                    struct swerve_error *error)
{
    struct suggestion suggestion = {.typed = text};
    char list[256] = "";

    for (uint32_t i = 0; choices[i]; i++) {
        size_t used = strlen(list);

        if (strcasecmp(text, choices[i]) == 0) {
            *value = i;
            return true;
        }
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", choices[i]);
        suggestion_offer(&suggestion, choices[i]);
    }
    return swerve_fail(error, "%s '%.80s' is not one of: %s%s", what, text, list,
                       suggestion_text(&suggestion, ""));
}

bool text_is_among(const char *text, const char *names)
{
    for (const char *name = names; name; name = strchr(name, '|') ? strchr(name, '|') + 1 : NULL) {
        const char *at = text, *letter = name;

        for (; *at; at++) {
            if (!isalnum((unsigned char)*at) && (unsigned char)*at < 0x80)
                continue;
            if (tolower((unsigned char)*at) != *letter)
                break;
            letter++;
        }
        if (!*at && (!*letter || *letter == '|'))
            return true;
    }
    return false;
}

bool text_equal_but_for_case(const char *a, const char *b)
{
    for (bool accented = false; *a; accented = *a == '\xc3', a++, b++)
        if (accented ? (*a | 0x20) != (*b | 0x20)
                     : tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return false;
    return !*b;
}

char *text_trim(char *text)
{
    while (space_at(text))
        text += space_at(text);

    char *end = text;

    for (char *at = text; *at; at += space_at(at) ? space_at(at) : 1)
        if (!space_at(at))
            end = at + 1;
    *end = '\0';
    return text;
}

bool text_is_simple(const char *text, size_t most, const char *punctuation)
{
    for (const char *at = text; *at; at++)
        if (!isalnum((unsigned char)*at) && (at == text || !strchr(punctuation, *at)))
            return false;
    return *text && strlen(text) <= most;
}

bool text_check_name(const char *name, size_t most, struct swerve_error *error)
{
    if (!*name)
        return swerve_fail(error, "a name is empty");
    if (strlen(name) > most)
        return swerve_fail(error, "the name '%.80s' is longer than %zu bytes", name, most);
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at < ' ' || *at == 0x7f || (at[0] == 0xc2 && at[1] < 0xa0))
            return swerve_fail(error, "a name has a control character after '%.*s'",
                               (int)((const char *)at - name), name);
    return true;
}
