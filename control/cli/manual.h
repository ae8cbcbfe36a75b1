/* The manual page and shell completion, both made from a table of commands that ends with NULL. */
#ifndef SWERVE_CLI_MANUAL_H
#define SWERVE_CLI_MANUAL_H

#include "control/cli/command.h"

void print_manual(struct pool *pool, const struct command *const *table);

/* Prints the words that could complete the last word of `line`, one on each line. */
void print_completions(struct pool *pool, const struct command *const *table, const char *line);

#endif
