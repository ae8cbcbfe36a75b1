/* Many lines of text, collected one at a time: commands for `ip`, or a daemon's configuration. */
#ifndef LAB_SCRIPT_H
#define LAB_SCRIPT_H

#include <stdio.h>

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

/* Zero-initialise one. */
struct script {
    FILE *lines;
    char *text;
    size_t size;
};

/* Adds a line. */
void script_add(struct script *script, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/*
 * Both empty the script. script_run() feeds it to `ip` in `netns`, or outside any if that is NULL.
 */
const char *script_finish(struct script *script, struct pool *pool);
bool script_run(struct script *script, const char *netns, struct swerve_error *error);

#endif
