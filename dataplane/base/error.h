/*
 * The one error convention: a function that can fail takes a struct swerve_error last and returns
 * false or NULL after filling it in. Only main() prints it.
 */
#ifndef SWERVE_ERROR_H
#define SWERVE_ERROR_H

#include <stdbool.h>

/* The values are the exit statuses of the programs. */
enum swerve_error_kind {
    SWERVE_ERROR_CHECK = 1,  /* what was to be checked does not hold */
    SWERVE_ERROR_INPUT = 2,  /* bad usage or bad input */
    SWERVE_ERROR_SYSTEM = 3, /* the system refused */
};

/* What went wrong, for a caller that has to react. Compare these, and never the message. */
enum swerve_error_code {
    SWERVE_CODE_INVALID = 1, /* bad usage or bad input, of no kind below */
    SWERVE_CODE_CHECK_FAILED,
    SWERVE_CODE_SYSTEM, /* the system refused, for no reason below */
    SWERVE_CODE_NO_MEMORY,
    SWERVE_CODE_PERMISSION,
    SWERVE_CODE_TIMEOUT,
    SWERVE_CODE_TABLES_FULL, /* larger forwarding tables would take it */
    SWERVE_CODE_LIMIT,       /* the input is past a fixed limit */
    SWERVE_CODE_NOT_FOUND,   /* the input names something that does not exist */
    SWERVE_CODE_BAD_OPTION,  /* an option has a bad value, or does not go with another */
};

struct swerve_error {
    enum swerve_error_kind kind;
    char message[1024];
    enum swerve_error_code code;
};

/* Appends the text for errno_value, unless that is 0. The code follows from the kind and errno. */
void swerve_error_set(struct swerve_error *error, enum swerve_error_kind kind, int errno_value,
                      const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Puts "CONTEXT: " before the message. */
void swerve_error_prefix(struct swerve_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Lets a failure be written as `return swerve_fail(...)`, in a way that analysers can follow. */
static inline bool swerve_failed(void)
{
    return false;
}

#define swerve_fail(error, ...) \
    (swerve_error_set(error, SWERVE_ERROR_INPUT, 0, __VA_ARGS__), swerve_failed())
#define swerve_fail_as(error, error_code, ...)                                                  \
    (swerve_error_set(error, SWERVE_ERROR_INPUT, 0, __VA_ARGS__), (error)->code = (error_code), \
     swerve_failed())
#define swerve_fail_check(error, ...) \
    (swerve_error_set(error, SWERVE_ERROR_CHECK, 0, __VA_ARGS__), swerve_failed())
#define swerve_fail_system(error, errno_value, ...) \
    (swerve_error_set(error, SWERVE_ERROR_SYSTEM, errno_value, __VA_ARGS__), swerve_failed())
#define swerve_fail_within(error, ...) (swerve_error_prefix(error, __VA_ARGS__), swerve_failed())

#endif
