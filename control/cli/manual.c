#include "control/cli/manual.h"

#include <string.h>

#include "control/common/base/manual.h"

void print_manual(struct pool *pool, const struct command *const *table)
{
    manual_begin("swerve", 1, "plan, verify and operate fast reroute on Linux routers",
                 "COMMAND [OPTION]...");
    manual_section("DESCRIPTION",
                   "It computes the repairs for a network, proves them by running the real "
                   "forwarding code under every failure, and puts them on routers that run "
                   "swerved. Results go to standard output, and warnings to standard error.");
    manual_section("COMMANDS", "");
    for (const struct command *const *command = table; *command; command++) {
        manual_subsection(pool_printf(pool, "swerve %s %s", (*command)->name, (*command)->operands),
                          pool_printf(pool, "%s.", (*command)->summary));
        manual_options(command_options(pool, *command));
    }
    manual_end("swerved(8)");
}

/* It prints nothing where a file or another value comes next, so the shell offers file names. */
void print_completions(struct pool *pool, const struct command *const *table, const char *line)
{
    const char *word = strrchr(line, ' ') ? strrchr(line, ' ') + 1 : line, *last = "";

    for (const struct command *const *command = table; *command; command++) {
        const char *name = pool_printf(pool, "%s ", (*command)->name);

        if (strncmp(name, line, strlen(line)) == 0 && strlen(line) < strlen(name)) {
            const char *next = pool_printf(pool, "%.*s", (int)strcspn(name + (word - line), " "),
                                           name + (word - line));

            if (strcmp(next, last) != 0)
                puts(next);
            last = next;
        } else if (strncmp(name, line, strlen(name)) == 0 && *word == '-') {
            for (const struct option_spec *spec = command_options(pool, *command); spec->name;
                 spec++)
                if (strncmp(spec->name, word, strlen(word)) == 0)
                    puts(spec->name);
        }
    }
}
