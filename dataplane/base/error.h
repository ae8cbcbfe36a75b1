/*
 * The project's one error convention. A function that can fail takes a struct swerve_error as its
 * last parameter. On failure it fills that in, and returns false or NULL. Only main() prints it.
 */
#ifndef SWERVE_ERROR_H
#define SWERVE_ERROR_H

#include <stdbool.h>

#include "error_code.h"

/* The values are the exit statuses of the programs. */
enum swerve_error_kind {
    SWERVE_ERROR_CHECK = 1,  /* the check that the user asked for failed */
    SWERVE_ERROR_INPUT = 2,  /* bad usage or bad input */
    SWERVE_ERROR_SYSTEM = 3, /* the system refused */
};

struct swerve_error {
    enum swerve_error_kind kind;
    char message[1024];
    enum swerve_error_code code;
};

/*
 * Fills in the error. If `errno_value` is not 0, its description is appended to the message. The
 * code is derived from `kind` and `errno_value`.
 */
void swerve_error_set(struct swerve_error *error, enum swerve_error_kind kind, int errno_value,
                      const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Puts "CONTEXT: " before the message. */
void swerve_error_prefix(struct swerve_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Makes the macros below evaluate to false, so that one can write `return swerve_fail(...)`. */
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
