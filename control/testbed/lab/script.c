#include "control/testbed/lab/script.h"

#include <stdlib.h>

#include "control/common/linux/netns.h"
#include "control/testbed/lab/lab.h"

void script_add(struct script *script, const char *format, ...)
{
    va_list arguments;

    if (!script->lines)
        script->lines = memory_checked(open_memstream(&script->text, &script->size));
    va_start(arguments, format);
    vfprintf(script->lines, format, arguments);
    va_end(arguments);
    fputc('\n', script->lines);
}

const char *script_finish(struct script *script, struct pool *pool)
{
    if (!script->lines)
        return "";
    fclose(script->lines);

    const char *text = pool_string(pool, memory_checked(script->text));

    free(script->text);
    *script = (struct script){0};
    return text;
}

bool script_run(struct script *script, const char *netns, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *commands = script_finish(script, &pool);
    bool ok = lab_check_interrupt(error);

    ok = ok && netns_run_ip(netns, commands, error);
    pool_free(&pool);
    return ok;
}
