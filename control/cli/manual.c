/* The manual page and shell completion, from the table of commands. */
#include "control/common/base/manual.h"

#include <string.h>

#include "control/cli/command.h"

static const struct option_spec no_options[] = {{0}};

static bool manual(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    manual_begin("swerve", 1, "plan, verify and operate fast reroute on Linux routers",
                 "COMMAND [OPTION]...");
    manual_section("DESCRIPTION",
                   "It computes the repairs for a network, proves them by running the real "
                   "forwarding code under every failure, and puts them on routers that run "
                   "swerved. Results go to standard output, and warnings to standard error.");
    manual_section("COMMANDS", "");
    for (const struct command *const *command = commands; *command; command++) {
        manual_subsection(pool_printf(pool, "swerve %s %s", (*command)->name, (*command)->operands),
                          pool_printf(pool, "%s.", (*command)->summary));
        manual_options((*command)->options);
    }
    manual_end("swerved(8)");
    return true;
}

/* It prints nothing where a file or another value comes next. */
static bool complete(struct pool *pool, const struct arguments *arguments,
                     struct swerve_error *error)
{
    const char *line = arguments->operands.items[0],
               *word = strrchr(line, ' ') ? strrchr(line, ' ') + 1 : line, *last = "";

    for (const struct command *const *command = commands; *command; command++) {
        const char *name = pool_printf(pool, "%s ", (*command)->name);

        if (strncmp(name, line, strlen(line)) == 0 && strlen(line) < strlen(name)) {
            const char *next = pool_printf(pool, "%.*s", (int)strcspn(name + (word - line), " "),
                                           name + (word - line));

            if (strcmp(next, last) != 0)
                puts(next);
            last = next;
        } else if (strncmp(name, line, strlen(name)) == 0 && *word == '-') {
            for (const struct option_spec *spec = (*command)->options; spec->name; spec++)
                if (strncmp(spec->name, word, strlen(word)) == 0)
                    puts(spec->name);
        }
    }
    return true;
}

const struct command command_manual = {"manual", "", "Print the manual page", no_options, manual};
const struct command command_complete = {
    "complete", "LINE", "Print the words that could end a command line, for a shell", no_options,
    complete};
