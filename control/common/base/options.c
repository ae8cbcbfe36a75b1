#include "control/common/base/options.h"

#include <string.h>

#include "control/common/base/suggest.h"
#include "control/common/base/text.h"

static const struct option_spec *find_spec(const struct option_spec *specs, const char *word)
{
    size_t length = strcspn(word, "=");

    for (const struct option_spec *spec = specs; spec->name; spec++)
        if ((strncmp(word, spec->name, length) == 0 && !spec->name[length]) ||
            (spec->alias && strcmp(word, spec->alias) == 0))
            return spec;
    return NULL;
}

static bool refuse_option(const struct option_spec *specs, const char *word,
                          struct swerve_error *error)
{
    char name[81];
    struct suggestion suggestion = {.typed = name};

    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    for (const struct option_spec *spec = specs; spec->name; spec++)
        suggestion_offer(&suggestion, spec->name);
    suggestion_offer(&suggestion, "--help");
    return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "unknown option '%.80s'%s", word,
                          suggestion_text(&suggestion, "; try --help"));
}

/* Parses the option at words[*at], and leaves *at on the last word that it consumed. */
static bool parse_option(const struct option_spec *specs, int count, char **words, int *at,
                         struct option_use *use, struct swerve_error *error)
{
    const char *attached = strchr(words[*at], '=');
    const struct option_spec *spec = use->spec = find_spec(specs, words[*at]);

    if (!spec)
        return refuse_option(specs, words[*at], error);
    if (!spec->values && attached)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "%s takes no value", spec->name);
    if (!spec->values)
        return true;

    int wanted = strchr(spec->values, ' ') ? 2 : 1, have = 0;

    if (attached)
        use->values[have++] = attached + 1;
    while (have < wanted && *at + 1 < count)
        use->values[have++] = words[++*at];
    if (have != wanted)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "%s needs %s", spec->name,
                              spec->values);
    return true;
}

bool options_parse(struct pool *pool, const struct option_spec *specs, int count, char **words,
                   struct arguments *arguments, struct swerve_error *error)
{
    bool only_operands = false;

    *arguments = (struct arguments){0};
    for (int at = 0; at < count; at++) {
        const char *word = words[at];
        struct option_use use = {0};

        if (only_operands || word[0] != '-' || !word[1])
            VECTOR_PUSH(pool, arguments->operands, word);
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            arguments->help = true;
        else if (parse_option(specs, count, words, &at, &use, error))
            VECTOR_PUSH(pool, arguments->options, use);
        else
            return false;
    }
    return true;
}

static const struct option_use *last_use(const struct arguments *arguments, const char *name)
{
    for (uint32_t i = arguments->options.count; i-- > 0;)
        if (strcmp(arguments->options.items[i].spec->name, name) == 0)
            return &arguments->options.items[i];
    return NULL;
}

bool option_given(const struct arguments *arguments, const char *name)
{
    return last_use(arguments, name) != NULL;
}

const char *option_value(const struct arguments *arguments, const char *name, const char *fallback)
{
    const struct option_use *use = last_use(arguments, name);

    return use ? use->values[0] : fallback;
}

/* The parsers of text.h do not know that a bad value came from an option. */
static bool blame_option(struct swerve_error *error)
{
    error->code = SWERVE_CODE_BAD_OPTION;
    return false;
}

bool option_number(const struct arguments *arguments, const char *name, uint32_t least,
                   uint32_t most, uint32_t *value, struct swerve_error *error)
{
    const char *text = option_value(arguments, name, NULL);

    if (text && !text_to_uint32(text, name, least, most, value, error))
        return blame_option(error);
    return true;
}

bool option_real(const struct arguments *arguments, const char *name, double least, double most,
                 double *value, struct swerve_error *error)
{
    const char *text = option_value(arguments, name, NULL);

    if (text && !text_to_number(text, name, least, most, value, error))
        return blame_option(error);
    return true;
}

bool option_seed(const struct arguments *arguments, uint64_t *seed, struct swerve_error *error)
{
    uint32_t given = 1;
    bool ok = option_number(arguments, "--seed", 0, UINT32_MAX, &given, error);

    *seed = given;
    return ok;
}

bool option_choice(const struct arguments *arguments, const char *name, const char *const *choices,
                   uint32_t *value, struct swerve_error *error)
{
    const char *text = option_value(arguments, name, NULL);

    if (text && !text_to_choice(text, name, choices, value, error))
        return blame_option(error);
    return true;
}

struct option_usage option_usage(const struct option_spec *spec)
{
    struct option_usage usage;

    snprintf(usage.text, sizeof usage.text, "%s%s%s%s%s", spec->alias ? spec->alias : "",
             spec->alias ? ", " : "", spec->name, spec->values ? " " : "",
             spec->values ? spec->values : "");
    return usage;
}

void options_describe(FILE *out, const struct option_spec *specs)
{
    for (const struct option_spec *spec = specs; spec->name; spec++)
        fprintf(out, "  %-24s %s\n", option_usage(spec).text, spec->help);
}
