/* The plans and documents of release 0.1.0 mean today what they meant then. */
#include <glob.h>
#include <unistd.h>

#include "control/common/config/config.h"
#include "control/common/yang/schema.h"
#include "tests/release/fixtures.h"
#include "tests/support/support.h"

static uint32_t differences;

static const char *dump(const json_t *value)
{
    char *dumped = json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT);
    const char *copy = text("%s", dumped ? dumped : "missing");

    free(dumped);
    return copy;
}

/* Prints and counts every difference. Today's objects may have more members than the release's. */
static void compare(const char *where, json_t *released, const json_t *today)
{
    const char *key;
    json_t *member;
    size_t index;

    if (json_is_object(released) && json_is_object(today)) {
        json_object_foreach (released, key, member)
            compare(text("%s/%s", where, key), member, json_object_get(today, key));
    } else if (json_is_array(released) && json_is_array(today) &&
               json_array_size(released) == json_array_size(today)) {
        json_array_foreach (released, index, member)
            compare(text("%s/%zu", where, index), member, json_array_get(today, index));
    } else if (!json_equal(released, today)) {
        print_error("%s was %s, and is %s\n", where, dump(released), dump(today));
        differences++;
    }
}

/*
 * The one result that has changed on purpose. The release repaired a packet again at a second
 * failure, which could loop. Today it is dropped: see "No repair of a repair" in docs/safety.md.
 */
static void expect_drops_in_place_of_loops(const char *command, json_t *released)
{
    if (strcmp(command, "swerve verify plans/features --failures 2 --routers --srlgs") != 0)
        return;
    json_object_set_new(released, "looped", json_integer(0));
    json_object_del(released, "delivered");
    json_object_del(released, "dropped");
    json_object_del(released, "mean_stretch");
}

/* `record` is a line of printed.jsonl. */
static void repeat_command(const json_t *record)
{
    const char *words[16] = {SWERVE_PROGRAM}, *command = "swerve";
    const json_t *arguments = json_object_get(record, "arguments"), *argument;
    size_t index;

    assert_true(json_array_size(arguments) + 3 <= ARRAY_SIZE(words));
    json_array_foreach (arguments, index, argument) {
        words[1 + index] = json_string_value(argument);
        command = text("%s %s", command, words[1 + index]);
    }
    words[1 + index] = "--json";

    struct process_result result = run_words(words);

    assert_that(result.status == json_integer_at(record, "status"), "%s ended with status %d: %s",
                command, result.status, result.errors);
    expect_drops_in_place_of_loops(command, json_object_get(record, "output"));
    compare(text("%s: ", command), json_object_get(record, "output"),
            parse_output(result, result.status));
}

static void commands_print_every_field_that_the_release_printed(void **state)
{
    char *lines = read_file("printed.jsonl");

    assert_true(*lines);
    differences = 0;
    for (char *line = strtok(lines, "\n"); line; line = strtok(NULL, "\n")) {
        json_t *record = json_loads(line, 0, NULL);

        assert_non_null(record);
        repeat_command(record);
        json_decref(record);
    }
    assert_int_equal(differences, 0);
}

static void for_each_document(void (*check)(const char *path))
{
    const char *const patterns[] = {"documents/*.json", "startup/*/*.json",
                                    "plans/*/routers/*.json"};

    for (size_t i = 0; i < ARRAY_SIZE(patterns); i++) {
        glob_t found;

        assert_int_equal(glob(patterns[i], 0, NULL, &found), 0);
        for (size_t j = 0; j < found.gl_pathc; j++)
            check(found.gl_pathv[j]);
        globfree(&found);
    }
}

static void check_with_daemon(const char *path)
{
    struct process_result result = run(SWERVED_PROGRAM, "--check", "--config", path);

    assert_that(result.status == 0, "%s: %s", path, result.errors);
}

static void the_daemon_accepts_and_compiles_every_document(void **state)
{
    for_each_document(check_with_daemon);
}

static struct ly_ctx *schema;

/* The writer states its own format version, and only the daemon's copy of the text has
 * descriptions. */
static void keep_only_settings(json_t *document)
{
    json_t *interfaces = json_object_get(document, "ietf-interfaces:interfaces"), *interface;
    size_t index;

    json_object_del(json_object_get(document, "swerve-router:router"), "format-version");
    json_array_foreach (json_object_get(interfaces, "interface"), index, interface)
        json_object_del(interface, "description");
}

static void read_and_write(const char *path)
{
    json_t *released = json_read_file(path, &test_error);
    struct config *config = config_read(path, schema, &test_error);

    assert_ok(released && config);

    json_t *today = config_to_json(config);

    keep_only_settings(released);
    compare(text("%s: ", path), released, today);
    json_decref(today);
    json_decref(released);
    config_free(config);
}

static void reading_a_document_loses_no_setting(void **state)
{
    schema = yang_schema_load(&test_error);
    assert_ok(schema);
    differences = 0;
    for_each_document(read_and_write);
    yang_schema_free(schema);
    assert_int_equal(differences, 0);
}

/* The recorded commands, and a document's route file, name files from there. */
static int enter_fixtures(void **state)
{
    return chdir(FIXTURES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(commands_print_every_field_that_the_release_printed),
        cmocka_unit_test(the_daemon_accepts_and_compiles_every_document),
        cmocka_unit_test(reading_a_document_loses_no_setting),
    };

    return cmocka_run_group_tests(tests, enter_fixtures, NULL);
}
