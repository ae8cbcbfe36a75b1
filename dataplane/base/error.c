#include "error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void append(struct swerve_error *error, const char *text)
{
    size_t used = strlen(error->message);

    snprintf(error->message + used, sizeof error->message - used, ": %s", text);
}

static enum swerve_error_code default_code(enum swerve_error_kind kind, int errno_value)
{
    switch (errno_value) {
    case ENOMEM:
        return SWERVE_CODE_NO_MEMORY;
    case EPERM:
    case EACCES:
        return SWERVE_CODE_PERMISSION;
    case ETIMEDOUT:
        return SWERVE_CODE_TIMEOUT;
    default:
        break;
    }
    if (kind == SWERVE_ERROR_CHECK)
        return SWERVE_CODE_CHECK_FAILED;
    return kind == SWERVE_ERROR_SYSTEM ? SWERVE_CODE_SYSTEM : SWERVE_CODE_INVALID;
}

void swerve_error_set(struct swerve_error *error, enum swerve_error_kind kind, int errno_value,
                      const char *format, ...)
{
    va_list arguments;

    error->kind = kind;
    error->code = default_code(kind, errno_value);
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
