#include "control/router/log/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "control/common/base/clock.h"

void log_fields(bool is_warning, const json_t *fields)
{
    struct pool pool = {0};
    /* The journal takes the priority from the start of the line. */
    const char *priority = !getenv("JOURNAL_STREAM") ? "" : is_warning ? "<4>" : "<6>";

    fprintf(stderr, "%s%s level=%s\n", priority, json_as_pairs(&pool, fields),
            is_warning ? "warning" : "info");
    pool_free(&pool);
}

__attribute__((format(printf, 2, 0))) static void log_message(bool is_warning, const char *format,
                                                              va_list arguments)
{
    char message[1280];

    vsnprintf(message, sizeof message, format, arguments);

    json_t *fields = json_pack("{ss so}", "time", clock_format(clock_now()).text, "message",
                               json_any_text(message));

    log_fields(is_warning, fields);
    json_decref(fields);
}

void log_info(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    log_message(false, format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    log_message(true, format, arguments);
    va_end(arguments);
}
