/* NETCONF's framing, XML, edits and filters, without a daemon. Expected values are from the RFCs.
 */
#include "control/cli/netconf/edit.h"
#include "control/cli/netconf/filter.h"
#include "control/cli/netconf/framing.h"
#include "tests/support/support.h"

#define ROUTER "<router xmlns='urn:swerve:router' xmlns:nc='" NETCONF_BASE "'>"

static struct ly_ctx *schema;

static const char document[] =
    "{'ietf-interfaces:interfaces': {'interface': [{'name': 'eth1', 'type': "
    "'iana-if-type:ethernetCsmacd'}]},"
    " 'swerve-router:router': {'name': 'A', 'failover': {'hold-time': 5},"
    "  'routes': {'follow-kernel': true, 'next-hop': [{'name': 'x', 'adjacency': 1}]},"
    "  'adjacency': [{'id': 1, 'neighbor': 'B', 'address': ['10.0.0.1'], 'label': 99}, {'id': 2, "
    "'neighbor': 'C'}]}}";

static char *swap(const char *text, char from, char to)
{
    char *copy = pool_string(&test_pool, text);

    for (char *at = copy; (at = strchr(at, from));)
        *at = to;
    return copy;
}

/* The messages with a | after each, and then how it ended. It is fed `step` bytes at a time. */
static const char *unframe(const char *stream, bool chunked, size_t step)
{
    struct framing framing = {.chunked = chunked};
    enum frame_state state = FRAME_PARTIAL;
    const char *result = "";

    for (size_t at = 0, size = strlen(stream); at < size && state == FRAME_PARTIAL; at += step) {
        buffer_append(&framing.input, stream + at, size - at < step ? size - at : step);
        while ((state = framing_next(&framing, &test_error)) == FRAME_WHOLE)
            result = text("%s%s|", result, framing.message.data);
    }
    framing_free(&framing);
    return text("%s%s", result,
                state == FRAME_MALFORMED ? "malformed"
                : state == FRAME_TOO_BIG ? "too big"
                                         : "");
}

static void frames_are_the_same_however_they_arrive(void **state)
{
    static const char *const cases[][2] = {
        {"\n#4\n<rpc\n#2\n/>\n##\n\n#1\na\n##\n\n#3\nb", "<rpc/>|a|"},
        {"\n#10\n]]>]]>\n##\n\n##\n", "]]>]]>\n##\n|"},
        {"\n#0\n\n##\n", "malformed"},
        {"\n#01\na\n##\n", "malformed"},
        {"\n#x\na\n##\n", "malformed"},
        {"\n#-1\na", "malformed"},
        {"\n#1 \na", "malformed"},
        {"\n##\n", "malformed"},
        {"<rpc/>", "malformed"},
        {"\n#1\nab\n##\n", "malformed"},
        {"\n#4294967295\n", "too big"},
    };

    for (size_t step = 1; step < 40; step += 3) {
        for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
            assert_string_equal(unframe(cases[i][0], true, step), cases[i][1]);
        assert_string_equal(unframe("a]]>]]]>]]>]]>]]>b]]>]]", false, step), "a]]>]||");
    }
    assert_string_equal(unframe("\n#99999999999999999999999\n", true, 100), "malformed");
}

static void hostile_xml_is_refused(void **state)
{
    const char *deep = "", *wide = "";

    for (int i = 0; i < 300; i++) {
        deep = text("<a>%s</a>", deep);
        wide = text("%s a%d = ''", wide, i);
    }

    const char *const cases[][2] = {
        {"<!DOCTYPE a [<!ENTITY x SYSTEM 'file:///dev/null'>]><a>&x;</a>", "1: a document type"},
        {deep, "nested more than 64"},
        {text("\n<a%s/>", wide), "2: an element has more than 256"},
        {"<a>\n<x:b/></a>", "2: Namespace prefix x"},
        {"<a>\xff</a>", "UTF-8"},
        {"<a/><b/>", "Extra content"},
        {"", "1: "},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_null(xml_parse(cases[i][0], strlen(cases[i][0]), &test_error));
        assert_contains(test_error.message, cases[i][1]);
    }
}

/* What a request leaves of the document: its XML without namespaces, or the first error's tag. */
static const char *outcome(const char *request, enum edit_operation by_default)
{
    struct reply reply = {.root = xml_new_root(NETCONF_BASE, "rpc-reply")};
    struct edit edit = {.schema = schema, .reply = &reply};
    xmlDoc *parsed = xml_parse(request, strlen(request), &test_error);
    const xmlNode *root = xmlDocGetRootElement(parsed);
    bool is_filter = root && strcmp(xml_name(root), "filter") == 0;
    struct buffer printed = {0};

    assert_ok(parsed && data_from_json(schema, swap(document, '\'', '"'), &edit.tree, &test_error));
    if (!is_filter)
        edit_apply(&edit, root, by_default);

    xmlDoc *data = data_to_xml(edit.tree);

    filter_apply(schema, is_filter ? root : NULL, data, &reply);
    XML_EACH (node, data)
        xml_print(node, &printed);

    char *result =
        reply.errors
            ? xml_text(&test_pool, xml_child(xml_child(reply.root, "rpc-error"), "error-tag"))
            : text("%s", printed.size ? printed.data : "");

    for (char *at; (at = strstr(result, " xmlns"));)
        memmove(at, strchr(at, '>'), strlen(strchr(at, '>')) + 1);
    buffer_free(&printed);
    xmlFreeDoc(data);
    xmlFreeDoc(parsed);
    xmlFreeDoc(reply.root->doc);
    pool_free(&reply.pool);
    lyd_free_all(edit.tree);
    return result;
}

static void edits_do_what_section_7_2_says(void **state)
{
    static const char *const cases[][2] = {
        {"<adjacency><id>1</id><label>77</label></adjacency>",
         "<id>1</id><neighbor>B</neighbor><address>10.0.0.1</address><label>77</label>"},
        {"<adjacency nc:operation='replace'><label> 77 </label><id>1</id></adjacency>",
         "<adjacency><id>1</id><label>77</label></adjacency>"},
        {"<adjacency nc:operation='create'><id>3</id></adjacency>",
         "</adjacency><adjacency><id>3</id></adjacency>"},
        {"<adjacency nc:operation='delete'><id>1</id></adjacency>",
         "</routes><adjacency><id>2</id>"},
        {"<adjacency nc:operation='remove'><id>9</id></adjacency>",
         "<neighbor>C</neighbor></adjacency></router>"},
        {"<adjacency><id>1</id><address nc:operation='delete'>10.0.0.1</address></adjacency>",
         "B</neighbor><label>"},
        {"<routes><follow-kernel nc:operation='delete'/></routes>", "<routes><next-hop>"},
        {"<routes><next-hop><name>x</name><destination>D</destination></next-hop></routes>",
         "<name>x</name><destination>D</destination></next-hop>"},
        {"<name>&lt;a'\"&amp;</name>", "<name>&lt;a'\"&amp;</name>"},
        {"<adjacency nc:operation='create'><id>1</id></adjacency>", "data-exists"},
        {"<adjacency nc:operation='delete'><id>9</id></adjacency>", "data-missing"},
        {"<adjacency><label>77</label></adjacency>", "missing-element"},
        {"<adjacency><id>x</id></adjacency>", "invalid-value"},
        {"<adjacency><id nc:operation='delete'>1</id></adjacency>", "bad-attribute"},
        {"<max-stack-depth>33</max-stack-depth>", "invalid-value"},
        {"<name nc:operation='none'>B</name>", "bad-attribute"},
        {"<name colour='red'>B</name>", "unknown-attribute"},
        {"<name><b/></name>", "bad-element"},
        {"<colour/>", "unknown-element"},
        {"<name xmlns='urn:other'/>", "unknown-namespace"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_contains(
            outcome(text("<config>" ROUTER "%s</router></config>", cases[i][0]), EDIT_MERGE),
            cases[i][1]);
    assert_string_equal(outcome("<config>" ROUTER "<name>B</name></router></config>", EDIT_REPLACE),
                        "<router><name>B</name></router>");
    assert_contains(outcome("<config>" ROUTER "<name>B</name></router></config>", EDIT_NONE),
                    "<name>A</name>");
    assert_string_equal(
        outcome("<config>" ROUTER "<adjacency><id>9</id></adjacency></router></config>", EDIT_NONE),
        "data-missing");
    assert_string_equal(outcome("<config><state xmlns='urn:swerve:state'/></config>", EDIT_MERGE),
                        "unknown-element");
}

static void filters_select_what_sections_6_and_8_9_say(void **state)
{
    static const char *const cases[][2] = {
        {"<filter/>", ""},
        {"<filter>" ROUTER "<name/><failover> </failover></router></filter>",
         "<router><name>A</name><failover><hold-time>5</hold-time></failover></router>"},
        {"<filter><router><adjacency><neighbor>C</neighbor></adjacency></router></filter>",
         "<router><adjacency><id>2</id><neighbor>C</neighbor></adjacency></router>"},
        {"<filter>" ROUTER
         "<adjacency><neighbor>B</neighbor><label/></adjacency></router></filter>",
         "<router><adjacency><id>1</id><neighbor>B</neighbor><label>99</label></adjacency></"
         "router>"},
        {"<filter>" ROUTER "<adjacency><neighbor>Z</neighbor></adjacency></router></filter>", ""},
        {"<filter><router xmlns='urn:other'/></filter>", ""},
        {"<filter><interfaces><interface><type "
         "xmlns:x='urn:ietf:params:xml:ns:yang:iana-if-type'>x:ethernetCsmacd</type></interface></"
         "interfaces></filter>",
         "<interfaces><interface><name>eth1</name><type>ianaift:ethernetCsmacd</type></interface></"
         "interfaces>"},
        {"<filter type='xpath' xmlns:s='urn:swerve:router' select='/s:router/s:adjacency[s:label > "
         "50]/s:neighbor/text()'/>",
         "<router><adjacency><id>1</id><neighbor>B</neighbor></adjacency></router>"},
        {"<filter type='xpath' select='//namespace::*'/>", ""},
        {"<filter type='xpath' select='count(/*)'/>", "invalid-value"},
        {"<filter type='xpath' select='/s:router'/>", "bad-attribute"},
        {"<filter type='xpath'/>", "missing-attribute"},
        {"<filter type='regex'/>", "bad-attribute"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_string_equal(outcome(cases[i][0], EDIT_MERGE), cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_are_the_same_however_they_arrive),
        cmocka_unit_test(hostile_xml_is_refused),
        cmocka_unit_test(edits_do_what_section_7_2_says),
        cmocka_unit_test(filters_select_what_sections_6_and_8_9_say),
    };

    schema = yang_schema_load_netconf(&test_error);
    if (!schema)
        print_error("%s\n", test_error.message);

    int failed = !schema || cmocka_run_group_tests(tests, NULL, NULL);

    yang_schema_free(schema);
    return failed;
}
