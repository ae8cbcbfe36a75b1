/* What most tests need. Everything that these return lasts until the test program ends. */
#ifndef SUPPORT_SUPPORT_H
#define SUPPORT_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "control/common/base/json.h"
#include "control/common/linux/process.h"
#include "tests/support/common.h"

extern struct pool test_pool;
extern struct swerve_error test_error;

/* cmocka's own failures do not return either, but do not say so to the analyser. */
_Noreturn void test_fail_at(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define test_fail(...) test_fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define assert_that(condition, ...) ((condition) ? (void)0 : test_fail(__VA_ARGS__))

/* For a call that reports to test_error. */
#define assert_ok(call) assert_that(call, "%s: %s", #call, test_error.message)
#define assert_contains(text, part) \
    assert_that(strstr(text, part), "'%s' is not in: %s", part, text)

#define assert_near(got, wanted, tolerance)                                          \
    assert_that(fabs((got) - (wanted)) <= (tolerance), "%s is %.9g, not %.9g", #got, \
                (double)(got), (double)(wanted))

#define text(...) pool_printf(&test_pool, __VA_ARGS__)

/* A new name in a folder that is removed at the end. */
const char *scratch_path(const char *name);
const char *scratch_file(const char *name, const char *content);
void write_file(const char *path, const void *bytes, size_t size);
char *read_file(const char *path);

/* Replaces the first occurrence in a file. */
void edit_file(const char *path, const char *before, const char *after);

/* A file of the shared data. If that is absent the test fails in CI, and is skipped elsewhere. */
const char *require_data(const char *name);

/* Returns at once for root. Otherwise the program fails in CI, and is skipped elsewhere. */
void require_root(void);

struct process_result run_words(const char *const *words);

#define run(...) run_words((const char *const[]){__VA_ARGS__, NULL})
#define run_swerve(...) run(SWERVE_PROGRAM, __VA_ARGS__)

/* The output of a command that must have ended with this status. */
json_t *parse_output(struct process_result result, int status);

#endif
