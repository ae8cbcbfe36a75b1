#include "tests/support/support.h"

#include <unistd.h>

#include "control/common/base/folder.h"
#include "control/common/base/text.h"

enum {
    MESON_SKIP = 77
};

struct pool test_pool;
struct swerve_error test_error;

static const char *scratch_folder;
static pid_t scratch_owner;
static json_t *kept_values;

void test_fail_at(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_error("%s\n", pool_vprintf(&test_pool, format, arguments));
    va_end(arguments);
    _fail(file, line);
    abort();
}

static void remove_scratch(void)
{
    if (getpid() == scratch_owner)
        folder_remove(scratch_folder, &test_error);
}

const char *scratch_path(const char *name)
{
    static unsigned int count;

    if (!scratch_folder) {
        scratch_folder = folder_make_temporary(&test_pool, &test_error);
        scratch_owner = getpid();
        assert_ok(scratch_folder);
        atexit(remove_scratch);
    }

    const char *path = text("%s/%u/%s", scratch_folder, count++, name);

    assert_ok(folder_make_parents(path, &test_error));
    return path;
}

void write_file(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "we");

    assert_that(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0,
                "cannot write %s", path);
}

const char *scratch_file(const char *name, const char *content)
{
    const char *path = scratch_path(name);

    write_file(path, content, strlen(content));
    return path;
}

char *read_file(const char *path)
{
    char *content = text_read_file(&test_pool, path, &test_error);

    assert_ok(content);
    return content;
}

void edit_file(const char *path, const char *before, const char *after)
{
    const char *content = read_file(path), *found = strstr(content, before);

    assert_that(found, "'%s' is not in %s", before, path);
    content = text("%.*s%s%s", (int)(found - content), content, after, found + strlen(before));
    write_file(path, content, strlen(content));
}

const char *require_data(const char *name)
{
    const char *path = data_path(&test_pool, name);

    if (!path) {
        print_message("%s is not in the shared data; set SWERVE_DATA to its folder\n", name);
        assert_that(!getenv("CI"), "CI needs all of the shared data");
        skip();
        abort();
    }
    return path;
}

void require_root(void)
{
    if (geteuid() == 0)
        return;
    print_message("these tests need root, to load BPF programs and to make namespaces\n");
    exit(getenv("CI") ? EXIT_FAILURE : MESON_SKIP);
}

struct process_result run_words(const char *const *words)
{
    struct process_result result;

    assert_ok(process_run(&test_pool, words, "", &result, &test_error));
    return result;
}

json_t *parse_output(struct process_result result, int status)
{
    json_t *value = json_loads(result.output, 0, NULL);

    assert_that(result.status == status && value, "status %d, output: %s%s", result.status,
                result.output, result.errors);
    if (!kept_values)
        kept_values = json_array();
    json_array_append_new(kept_values, value);
    return value;
}
