/* Parses GML and SNDlib's native syntax. Both have words, brackets, and comments after '#'. */
#include <libxml/HTMLparser.h>
#include <libxml/parserInternals.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/base/text.h"
#include "control/planner/formats/syntax_tree.h"

#define SPACE " \t\n\x1a"
#define NO_BREAK_SPACE "\u00a0"

struct scanner {
    struct pool *pool;
    const char *at, *brackets;
    uint32_t *line;
    char *word; /* the current token; NULL at the end of the text */
    bool quoted;
};

static size_t blank_at(const char *at)
{
    return strncmp(at, NO_BREAK_SPACE, 2) == 0 ? 2 : *at && strchr(SPACE, *at);
}

static const char *skip_blanks(const char *at, uint32_t *line)
{
    for (; blank_at(at) || *at == '#'; at += *at == '#' ? strcspn(at, "\n") : blank_at(at))
        *line += *at == '\n';
    return at;
}

/* Returns the length of the token at `at`: a word, a bracket, or a string with its quotes. */
static size_t measure(const char *at, const char *brackets)
{
    size_t length = 0;

    if (*at == '"')
        return strchr(at + 1, '"') ? (size_t)(strchr(at + 1, '"') - at) + 1 : strlen(at);
    while (!blank_at(at + length) && !strchr(brackets, at[length]))
        length++;
    return length ? length : *at != '\0';
}

static void advance(struct scanner *scanner)
{
    const char *at = skip_blanks(scanner->at, scanner->line);
    size_t length = measure(at, scanner->brackets);

    scanner->quoted = length > 1 && *at == '"' && at[length - 1] == '"';
    scanner->word = length ? pool_printf(scanner->pool, "%.*s", (int)length - 2 * scanner->quoted,
                                         at + scanner->quoted)
                           : NULL;
    for (scanner->at = at; scanner->at < at + length; scanner->at++)
        *scanner->line += *scanner->at == '\n';
}

static bool is_at(const struct scanner *scanner, const char *bracket)
{
    return scanner->word && !scanner->quoted && strcmp(scanner->word, bracket) == 0;
}

static bool refuse(const struct scanner *scanner, const char *expected, struct swerve_error *error)
{
    return scanner->word ? swerve_fail(error, "expected %s, not '%.*s'", expected,
                                       (int)strcspn(scanner->word, "\n") % 80, scanner->word)
                         : swerve_fail(error, "the file ends where %s should follow", expected);
}

static bool take_bracket(struct scanner *scanner, const char *bracket, struct swerve_error *error)
{
    if (!is_at(scanner, bracket))
        return refuse(scanner, pool_printf(scanner->pool, "'%s'", bracket), error);
    advance(scanner);
    return true;
}

static bool has_word(const struct scanner *scanner)
{
    return scanner->word && (scanner->quoted ||
                             (*scanner->word != '"' && !strchr(scanner->brackets, *scanner->word)));
}

/* Whether the text begins with this word and then this bracket, which no link list does. */
static bool opens(const char *at, const char *word, char bracket)
{
    uint32_t line = 0;

    return strncasecmp(at, word, strlen(word)) == 0 &&
           *skip_blanks(at + strlen(word), &line) == bracket;
}

/* Some programs write `Creator "name"` and a version first. */
bool syntax_is_gml(const char *text)
{
    uint32_t line = 0;

    for (uint32_t words = 0; words < 9; words++) {
        text = skip_blanks(text, &line);
        if (opens(text, "graph", '['))
            return true;
        text += measure(text, "[]");
    }
    return false;
}

/*
 * GML writes non-ASCII characters as HTML entities. Decoding works in place, because no entity is
 * shorter than its UTF-8. An '&' that begins no entity is kept.
 */
static char *decode_entities(char *text)
{
    char *out = text, name[12];

    for (const char *in = text; *in;) {
        int length = 0;
        char head[16] = "";
        bool is_entity =
            *in == '&' &&
            sscanf(strncpy(head, in, sizeof head - 1), "&%11[#A-Za-z0-9];%n", name, &length) == 1 &&
            length;
        const htmlEntityDesc *named = is_entity ? htmlEntityLookup(BAD_CAST name) : NULL;
        long code = named                        ? named->value
                    : !is_entity || *name != '#' ? 0
                    : name[1] == 'x'             ? strtol(name + 2, NULL, 16)
                                                 : strtol(name + 1, NULL, 10);

        if (IS_CHAR(code)) {
            out += xmlCopyChar(0, BAD_CAST out, (int)code);
            in += length;
        } else {
            *out++ = *in++;
        }
    }
    *out = '\0';
    return text;
}

static bool parse_pairs(struct scanner *scanner, struct syntax_node *parent, uint32_t depth,
                        struct swerve_error *error)
{
    if (depth > SYNTAX_MAX_DEPTH)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "lists are nested more than %d deep",
                              SYNTAX_MAX_DEPTH);
    while (has_word(scanner) && !scanner->quoted) {
        struct syntax_node *node =
            syntax_add(scanner->pool, parent, scanner->word, "", *scanner->line);

        advance(scanner);
        if (has_word(scanner)) {
            node->text = text_trim(decode_entities(scanner->word));
            advance(scanner);
        } else if (!is_at(scanner, "[")) {
            return refuse(scanner, pool_printf(scanner->pool, "a value for '%.80s'", node->name),
                          error);
        } else {
            advance(scanner);
            if (!parse_pairs(scanner, node, depth + 1, error))
                return false;
            if (!take_bracket(scanner, "]", error))
                return false;
        }
    }
    return true;
}

bool syntax_parse_gml(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                      struct swerve_error *error)
{
    struct scanner scanner = {pool, text, "[]", line, NULL, false};

    advance(&scanner);
    if (!parse_pairs(&scanner, root, 1, error))
        return false;
    return !scanner.word || refuse(&scanner, "a key", error);
}

static const char *skip_sndlib_heading(const char *text, uint32_t *line)
{
    text = skip_blanks(text, line);
    return *text == '?' ? skip_blanks(text + strcspn(text, "\n"), line) : text;
}

bool syntax_is_sndlib(const char *text)
{
    uint32_t line = 0;
    const char *body = skip_sndlib_heading(text, &line);

    return opens(body, "META", '(') || opens(body, "NODES", '(');
}

/* Consumes one word for each of `names`, which ends with NULL, and adds it as a child. */
static bool take_fields(struct scanner *scanner, struct syntax_node *parent,
                        const char *const *names, struct swerve_error *error)
{
    for (; *names; names++) {
        if (!has_word(scanner))
            return refuse(scanner, pool_printf(scanner->pool, "the %s", *names), error);
        syntax_add(scanner->pool, parent, *names, scanner->word, *scanner->line);
        advance(scanner);
    }
    return true;
}

#define FIELDS(parent, ...) \
    take_fields(scanner, parent, (const char *const[]){__VA_ARGS__, NULL}, error)

static struct syntax_node *begin(struct scanner *scanner, struct syntax_node *parent,
                                 const char *name)
{
    return syntax_add(scanner->pool, parent, name, "", *scanner->line);
}

/* Nodes, links and demands get the same tree as in SNDlib's XML, so that one reader serves both. */
static bool parse_node(struct scanner *scanner, struct syntax_node *section,
                       struct swerve_error *error)
{
    struct syntax_node *node = begin(scanner, section, "node");

    if (!FIELDS(node, "id"))
        return false;
    if (!is_at(scanner, "("))
        return true;
    advance(scanner);
    if (!FIELDS(begin(scanner, node, "coordinates"), "x", "y"))
        return false;
    return take_bracket(scanner, ")", error);
}

static bool parse_ends(struct scanner *scanner, struct syntax_node *entry,
                       struct swerve_error *error)
{
    if (!FIELDS(entry, "id"))
        return false;
    if (!take_bracket(scanner, "(", error))
        return false;
    if (!FIELDS(entry, "source", "target"))
        return false;
    return take_bracket(scanner, ")", error);
}

static bool parse_link(struct scanner *scanner, struct syntax_node *section,
                       struct swerve_error *error)
{
    struct syntax_node *link = begin(scanner, section, "link"),
                       *modules = begin(scanner, link, "additionalModules");
    bool ok = parse_ends(scanner, link, error);

    ok = ok && FIELDS(begin(scanner, link, "preInstalledModule"), "capacity", "cost");
    ok = ok && FIELDS(link, "routingCost", "setupCost");
    ok = ok && take_bracket(scanner, "(", error);
    while (ok && has_word(scanner))
        ok = FIELDS(begin(scanner, modules, "addModule"), "capacity", "cost");
    return ok && take_bracket(scanner, ")", error);
}

static bool parse_demand(struct scanner *scanner, struct syntax_node *section,
                         struct swerve_error *error)
{
    struct syntax_node *demand = begin(scanner, section, "demand");

    if (!parse_ends(scanner, demand, error))
        return false;
    return FIELDS(demand, "routingUnit", "demandValue", "maxPathLength");
}

/* Skips an entry of any other section, except for `unit = VALUE`. */
static bool parse_other(struct scanner *scanner, struct syntax_node *section,
                        struct swerve_error *error)
{
    bool is_unit = strcasecmp(scanner->word, "unit") == 0;
    uint32_t line = *scanner->line, depth = 0;

    for (advance(scanner); scanner->word && (depth || is_at(scanner, "(") || is_at(scanner, "="));
         advance(scanner))
        depth += (uint32_t)(is_at(scanner, "(") - is_at(scanner, ")"));
    return !is_unit || *scanner->line != line || FIELDS(section, "unit");
}

bool syntax_parse_sndlib(struct pool *pool, char *text, struct syntax_node *root, uint32_t *line,
                         struct swerve_error *error)
{
    struct scanner scanner = {pool, skip_sndlib_heading(text, line), "()=", line, NULL, false};
    struct syntax_node *network = begin(&scanner, root, "network"),
                       *structure = begin(&scanner, network, "networkStructure");
    bool ok = true;

    for (advance(&scanner); ok && has_word(&scanner);) {
        bool nodes = text_is_among(scanner.word, "nodes"),
             links = text_is_among(scanner.word, "links"),
             demands = text_is_among(scanner.word, "demands");
        struct syntax_node *section =
            begin(&scanner, nodes || links ? structure : network, scanner.word);

        advance(&scanner);
        for (ok = take_bracket(&scanner, "(", error); ok && has_word(&scanner);)
            ok = (nodes     ? parse_node
                  : links   ? parse_link
                  : demands ? parse_demand
                            : parse_other)(&scanner, section, error);
        ok = ok && take_bracket(&scanner, ")", error);
    }
    return ok && (!scanner.word || refuse(&scanner, "a section", error));
}
