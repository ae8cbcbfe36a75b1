/* The entry point of `swerve`: finds the command, parses its options, and prints any error. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/command.h"
#include "control/common/base/progress.h"
#include "control/common/base/suggest.h"

static int count_words(const char *text)
{
    int count = *text != '\0';

    for (; *text; text++)
        count += *text == ' ';
    return count;
}

static bool begins_with_word(const char *name, const char *word)
{
    return strlen(word) == strcspn(name, " ") && strncmp(name, word, strlen(word)) == 0;
}

/* If `first` is not NULL, lists only the commands that begin with that word. */
static void list_commands(struct pool *pool, FILE *out, const char *first)
{
    fputs("Usage: swerve COMMAND [OPTION]...\n\n", out);
    for (size_t i = 0; commands[i]; i++)
        if (!first || begins_with_word(commands[i]->name, first))
            fprintf(out, "  %-31s %s\n",
                    pool_printf(pool, "%s %s", commands[i]->name, commands[i]->operands),
                    commands[i]->summary);
    fputs("\nswerve COMMAND --help lists a command's options.\n", out);
}

static bool run_command(struct pool *pool, const struct command *command, int count, char **words,
                        struct swerve_error *error)
{
    uint32_t wanted = (uint32_t)count_words(command->operands);
    struct arguments arguments;

    if (!options_parse(pool, command_options(pool, command), count, words, &arguments, error))
        return false;
    if (arguments.help) {
        printf("Usage: swerve %s %s%s[OPTION]...\n%s.\n\n", command->name, command->operands,
               wanted ? " " : "", command->summary);
        options_describe(stdout, command_options(pool, command));
        return true;
    }
    if (arguments.operands.count > wanted)
        return swerve_fail(error, "unexpected '%.80s'; usage: swerve %s %s",
                           arguments.operands.items[wanted], command->name, command->operands);
    if (arguments.operands.count < wanted)
        return swerve_fail(error, "usage: swerve %s %s", command->name, command->operands);
    return command->run(pool, &arguments, error);
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

/* Suggests a command's first word, or its second word if `group` is the first. */
static struct suggestion suggest_command(struct pool *pool, const char *group, const char *typed)
{
    struct suggestion suggestion = {.typed = typed};

    for (size_t i = 0; commands[i]; i++) {
        const char *name = commands[i]->name;
        int first = (int)strcspn(name, " ");

        if (!group)
            suggestion_offer(&suggestion, pool_printf(pool, "%.*s", first, name));
        else if (begins_with_word(name, group))
            suggestion_offer(&suggestion, name + first + 1);
    }
    return suggestion;
}

static bool run(struct pool *pool, int count, char **words, struct swerve_error *error)
{
    const char *group = NULL;

    if (count && strcmp(words[0], "--version") == 0) {
        puts("swerve " SWERVE_VERSION);
        return true;
    }
    for (size_t i = 0; count && commands[i]; i++) {
        const char *second = strchr(commands[i]->name, ' ');
        int used = second ? 2 : 1;

        if (!begins_with_word(commands[i]->name, words[0]))
            continue;
        if (!second || (count > 1 && strcmp(second + 1, words[1]) == 0))
            return run_command(pool, commands[i], count - used, words + used, error);
        group = words[0];
    }

    const char *unknown = words[group != NULL];
    bool helped = unknown && asks_for_help(unknown);
    struct suggestion suggestion = suggest_command(pool, group, unknown && !helped ? unknown : "");

    if (!suggestion.best)
        list_commands(pool, helped ? stdout : stderr, group);
    if (helped)
        return true;
    if (!unknown)
        return swerve_fail(error, "a command is needed");
    return swerve_fail(error, "unknown command '%.80s'%s", unknown,
                       suggestion_text(&suggestion, ""));
}

int main(int count, char **words)
{
    struct pool pool = {0};
    struct swerve_error error;

    progress_enable();

    bool ok = run(&pool, count - 1, words + 1, &error);

    if ((fflush(stdout) != 0 || ferror(stdout)) && ok)
        ok = swerve_fail_system(&error, errno, "cannot write the result");
    if (!ok) {
        /* The message may quote bad input, whose control characters must not reach the terminal. */
        for (char *at = error.message; *at; at++)
            if ((unsigned char)*at < ' ' && *at != '\n')
                *at = '?';
        fprintf(stderr, "swerve: %s\n", error.message);
    }
    pool_free(&pool);
    return ok ? EXIT_SUCCESS : (int)error.kind;
}
