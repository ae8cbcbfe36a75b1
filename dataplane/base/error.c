#include "error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void append(struct swerve_error *error, const char *text)
{
    size_t used = strlen(error->message);

    snprintf(error->message + used, sizeof error->message - used, ": %s", text);
}

void swerve_error_set(struct swerve_error *error, enum swerve_error_kind kind, int errno_value,
                      const char *format, ...)
{
    va_list arguments;

    error->kind = kind;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    if (errno_value)
        append(error, strerror(errno_value));
}

void swerve_error_prefix(struct swerve_error *error, const char *format, ...)
{
    struct swerve_error cause = *error;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    append(error, cause.message);
}
