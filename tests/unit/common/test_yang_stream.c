#include "control/common/yang/document.h"
#include "control/common/yang/stream.h"
#include "tests/support/support.h"

/* None of these rules is Swerve's, so the stream can know them only from the schema. */
static const char module[] =
    "module sample { yang-version 1.1; namespace 'urn:sample'; prefix s;"
    "  import ietf-inet-types { prefix inet; }"
    "  list item { key 'kind id'; max-elements 3;"
    "    leaf kind { type string { pattern '[a-c]+'; } }"
    "    leaf id { type uint8 { range '5..9'; } }"
    "    leaf colour { type enumeration { enum red; enum blue; } default blue; }"
    "    leaf note { type string { length '1..4'; } }"
    "    leaf-list net { type inet:ip-prefix; max-elements 3; }"
    "    list part { key n; leaf n { type uint8; } leaf size { type uint64; mandatory true; }"
    "      leaf-list tag { type uint8; min-elements 2; } } }"
    "  list with-must { key id; leaf id { type uint8; must '. > 0'; } }"
    "  list with-when { key id; leaf id { type uint8; } leaf x { when '../id = 2'; type uint8; } }"
    "  list with-unique { key id; unique x; leaf id { type uint8; } leaf x { type uint8; } }"
    "  list with-choice { key id; leaf id { type uint8; } choice c { leaf x { type uint8; } } }"
    "  list with-leafref { key id; leaf id { type leafref { path '/s:item/s:id'; } } } }";

static struct ly_ctx *schema;

static int load_schema(void **state)
{
    schema = yang_schema_load(&test_error);
    return !schema || lys_parse_mem(schema, module, LYS_IN_YANG, NULL) != LY_SUCCESS ||
           ly_ctx_compile(schema) != LY_SUCCESS;
}

static int free_schema(void **state)
{
    yang_schema_free(schema);
    return 0;
}

/* The tables below write JSON with single quotes. */
static char *as_json(const char *quoted)
{
    char *json = text("%s", quoted);

    for (char *at = json; (at = strchr(at, '\''));)
        *at = '"';
    return json;
}

static bool describe(void *context, const struct lyd_node *entry)
{
    const char **description = context;

    *description =
        text("%s%u %s", *description, yang_uint32(entry, "id", 0), yang_string(entry, "colour"));
    YANG_EACH (net, entry, "net")
        *description = text("%s %s", *description, lyd_get_value(net));
    *description = text("%s;", *description);
    return true;
}

/* NULL if the stream declines. */
static const char *stream(const char *list, const char *quoted)
{
    const struct lysc_node *node = lys_find_path(schema, NULL, text("/sample:%s", list), 0);
    const char *description = "";

    assert_non_null(node);
    return yang_stream_list(node, as_json(quoted), strlen(quoted), describe, &description)
               ? description
               : NULL;
}

static bool libyang_accepts(const char *list, const char *quoted)
{
    struct yang_document document = {.path = "sample",
                                     .text = text("{\"sample:%s\": %s}", list, as_json(quoted))};
    bool ok = yang_document_parse(&document, schema, &test_error);

    yang_document_free(&document);
    return ok;
}

static void entries_have_canonical_values_and_defaults(void **state)
{
    assert_string_equal(stream("item", "[{'kind': 'a', 'id': 5, 'net': ['2001:DB8:0::1/32']},"
                                       " {'colour': 'red', 'id': 6, 'kind': 'a'}]"),
                        "5 blue 2001:db8::/32;6 red;");
}

#define ITEM(members) "[{'kind': 'a', 'id': 5, " members "}]"

static void the_stream_and_libyang_judge_every_kind_of_rule_alike(void **state)
{
    static const struct {
        bool valid;
        const char *list;
    } cases[] = {
        {true, "[]"},
        {true, "[{'id': 9, 'kind': 'abc'}, {'id': 9, 'kind': 'ab'}, {'id': 8, 'kind': 'ab'}]"},
        {true, ITEM("'note': 'Z\xc3\xbcri'")},
        {true, ITEM("'net': [], 'part': []")},
        {true, ITEM("'part': [{'size': '1', 'tag': [1, 2], 'n': 1},"
                    "         {'n': 2, 'size': '1', 'tag': [1, 2]}]")},
        {false, "[{'kind': 'd', 'id': 5}]"},
        {false, "[{'kind': 'a', 'id': 4}]"},
        {false, "[{'kind': 'a', 'id': '5'}]"},
        {false, "[{'kind': 'a', 'id': [5]}]"},
        {false, "[{'kind': 'a'}]"},
        {false, "[{}]"},
        {false, "[5]"},
        {false, "[[]]"},
        {false, "[{'kind': 'a', 'id': 5}, {'kind': 'a', 'id': 6}, {'id': 5, 'kind': 'a'}]"},
        {false, "[{'kind': 'a', 'id': 5}, {'kind': 'a', 'id': 6}, {'kind': 'a', 'id': 7},"
                " {'kind': 'a', 'id': 8}]"},
        {false, "[{'kind': 'a',\f'id': 5}]"},
        {false, ITEM("'colour': 'green'")},
        {false, ITEM("'colour': 'red', 'colour': 'red'")},
        {false, ITEM("'colour': null")},
        {false, ITEM("'colour': true")},
        {false, ITEM("'colour': {}")},
        {false, ITEM("'col': 'red'")},
        {false, ITEM("'': 'red'")},
        {false, ITEM("'note': 'fifth'")},
        {false, ITEM("'note': 1")},
        {false, ITEM("'note': '\xef\xbf\xbe'")},
        {false, ITEM("'note': '\xc3('")},
        {false, ITEM("'note': '\\u0001'")},
        {false, ITEM("'net': '10.0.0.0/8'")},
        {false, ITEM("'net': ['10.0.0.0/8', '10.0.0.1/8']")},
        {false, ITEM("'net': ['1.0.0.0/8', '2.0.0.0/8', '3.0.0.0/8', '4.0.0.0/8']")},
        {false, ITEM("'part': [{'n': 1, 'tag': [1, 2]}]")},
        {false, ITEM("'part': [{'n': 1, 'size': 1, 'tag': [1, 2]}]")},
        {false, ITEM("'part': [{'n': 1, 'size': '1', 'tag': [1]}]")},
        {false, ITEM("'part': [{'n': 1, 'size': '1'}]")},
    };

    /* The second round finds the values in the cache. */
    for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
        const char *list = cases[i % ARRAY_SIZE(cases)].list;
        bool valid = cases[i % ARRAY_SIZE(cases)].valid;

        assert_that(libyang_accepts("item", list) == valid, "libyang differs on %s", list);
        assert_that((stream("item", list) != NULL) == valid, "the stream differs on %s", list);
    }
}

static void rules_that_the_stream_cannot_check_are_left_to_libyang(void **state)
{
    static const char *const lists[] = {"with-must", "with-when", "with-unique", "with-choice",
                                        "with-leafref"};

    for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
        assert_that(!stream(lists[i], "[{'id': 5}]"), "%s was streamed", lists[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(entries_have_canonical_values_and_defaults),
        cmocka_unit_test(the_stream_and_libyang_judge_every_kind_of_rule_alike),
        cmocka_unit_test(rules_that_the_stream_cannot_check_are_left_to_libyang),
    };

    return cmocka_run_group_tests(tests, load_schema, free_schema);
}
