#include <iconv.h>

#include "tests/support/planned.h"
#include "tests/support/samples.h"

#define TRIANGLE "Zürich Bern 10\nBern Basel 25\nBasel Zürich 7\n"
#define GML(body) "graph [\nnode [ id 1 ]\nnode [ id 2 ]\nnode [ id 3 ]\n" body "]\n"

static const char *const triangles[] = {
    "graphml", "gml", "node-link.json", "rfc8345.json", "rfc8345.xml", "sndlib.txt", "csv"};

static const char *sample_named(const char *name)
{
    return read_file(text(SWERVE_SOURCE "/tests/samples/%s", name));
}

static void every_format_gives_the_same_network(void **state)
{
    for (size_t i = 0; i < ARRAY_SIZE(triangles); i++)
        assert_string_equal(sample_links(sample_named(text("triangle.%s", triangles[i])), NULL),
                            TRIANGLE);
    assert_string_equal(
        sample_write(sample_read(SAMPLE("triangle.sndlib.txt"), NULL), FORM_DEMANDS),
        "DEMANDS 1\nlabel src dest bw\ndemand_0 1 2 2500\n");
}

static const char *links_in_encoding(const char *content, const char *encoding)
{
    char *in = text("%s", content), *bytes = pool_allocate(&test_pool, strlen(content) + 2, 4),
         *out = bytes;
    size_t left = strlen(content), room = 4 * left + 8;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    const char *path = scratch_path("saved");

    assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    write_file(path, bytes, (size_t)(out - bytes));

    struct topology *topology = topology_read(path, NULL, &test_error);
    const char *links = strchr(sample_write(topology, FORM_LINKS), '\n') + 1;

    topology_free(topology);
    return links;
}

static void saving_a_file_again_changes_nothing(void **state)
{
    static const char *const names[] = {
        "triangle.graphml",     "triangle.gml",        "triangle.node-link.json",
        "triangle.rfc8345.xml", "triangle.sndlib.txt", "triangle.graph",
        "triangle.csv",         "frr-isis.txt",        "frr-ospf.txt",
        "bird-ospf.txt"};
    static const char *const changes[][2] = {{"\n", "\r\n"}, {"\n", "\r"},   {"\n", " \t\n"},
                                             {"\n", "\n\n"}, {"\n", "\n  "}, {"\t", "    "},
                                             {" ", "  "},    {" ", "\t"}};

    for (size_t i = 0; i <= ARRAY_SIZE(names); i++) {
        const char *clean = i < ARRAY_SIZE(names) ? sample_named(names[i]) : TRIANGLE,
                   *expected = sample_links(clean, NULL);

        assert_non_null(sample_read(clean, NULL));
        for (size_t j = 0; j < ARRAY_SIZE(changes); j++)
            assert_string_equal(
                sample_links(replace_all(clean, changes[j][0], changes[j][1]), NULL), expected);
        assert_string_equal(sample_links(text("\xef\xbb\xbf%s", clean), NULL), expected);
        assert_string_equal(links_in_encoding(clean, "UTF-16"), expected);
        assert_string_equal(links_in_encoding(clean, "WINDOWS-1252"), expected);
    }
}

static void a_code_page_is_declared_or_else_named_in_a_note(void **state)
{
    assert_string_equal(sample_links("Z\xfcrich \x80 1\n", NULL), "Zürich € 1\n");
    assert_contains(sample_notes(), "is not UTF-8, and is read as Windows-1252");
    assert_string_equal(
        sample_links("<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='\xa3\xf3"
                     "d\xbc'/></graph></graphml>",
                     NULL),
        "router Łódź\n");
    assert_contains(sample_links("Zürich B 1\nGen\xe8ve B 1\n", NULL),
                    "net:2: byte 0xe8 is not valid UTF-8");
    assert_contains(sample_links("Gen\xe8ve B 1\nZürich B 1\n", NULL),
                    "net:1: byte 0xe8 is not valid UTF-8");
}

static void labels_are_made_unlike_and_loops_are_left_out(void **state)
{
    const char *gml =
        "graph [ node [ id 0 label \"X\" ] node [ id 1 label \"X\" ] node [ id 2 label \"\" ] node "
        "[ id 3 label \"X (0)\" ] node [ id 4 label \"a&amp;b&c\nd\" ]\n"
        "edge [ source 0 target 1 LinkSpeedRaw 2500000000.0 ] edge [ source 1 target 0 ] edge [ "
        "source 2 target 2 ] edge [ source 2 target 3 ] edge [ source 3 target 4 ] ]";

    assert_string_equal(sample_links(gml, NULL),
                        "\"X (4.2)\" \"X (1)\" 1 2.5G\n\"X (1)\" \"X (4.2)\" 1\n2 \"X (0)\" 1\n\"X "
                        "(0)\" \"a&b&c d\" 1\n");
    assert_contains(sample_notes(), "itself are left out: 1");
    assert_contains(sample_notes(), "no costs, so they are unit");
    assert_contains(sample_notes(), "in 2 parts");
    assert_contains(sample_links(GML("edge [ source 1 target 2 srlg 7 srlg 8 my_cost 3 ]"), NULL),
                    "1 2 1 srlg=7,8\n");
    assert_contains(sample_notes(), "'my_cost' is not used");
}

static void costs_follow_the_rule_that_is_asked_for(void **state)
{
    /* A degree of the equator is 111.19 km. */
    const char *places =
        "router A at=0,0\nrouter B at=1,0\nrouter C at=-179,0\nrouter D at=179,0\nA B\nC D 9\n";

    assert_contains(sample_links(places, WITH(.costs = COSTS_DISTANCE)), "A B 111\nC D 222\n");
    assert_contains(sample_notes(), "costs are distance");
    assert_contains(sample_links(places, WITH(.costs = COSTS_UNIT)), "A B 1\nC D 1\n");
    assert_contains(sample_links(places, WITH(.costs = COSTS_INVERSE_CAPACITY)),
                    "no link has a capacity");
    assert_string_equal(sample_links("A B 5 100G\nB C 5 10G\nC D 5 1G\nD E 5\n",
                                     WITH(.costs = COSTS_INVERSE_CAPACITY)),
                        "A B 1 100G\nB C 10 10G\nC D 100 1G\nD E 10\n");
    assert_contains(sample_notes(), "given the median: 1 of 4");
}

static void fractional_weights_keep_their_ties(void **state)
{
    assert_string_equal(sample_links("a,+X1 b2 2.5\nb2 a,+X1 0.25\n", NULL), "a,+X1 b2 250 25\n");
    assert_contains(sample_notes(), "multiplied by 100");
}

static void links_listed_both_ways_are_not_guessed_at(void **state)
{
    assert_contains(sample_links("A B 1\nB A 2\n", NULL),
                    "net:1: 'A' to 'B', like every link here, is listed both ways");
    assert_string_equal(sample_links("A B 1\nB A 2\n", WITH(.edges = EDGES_LINKS)),
                        "A B 1\nB A 2\n");
    assert_contains(sample_links("# a dump\nA B 1\nB A 2\n", NULL), "listed both ways");
    assert_non_null(sample_read(
        sample_write(sample_read("A B 1\nB A 2\n", WITH(.edges = EDGES_LINKS)), FORM_LINKS), NULL));
    assert_string_equal(sample_links("# a dump\nA B 1\nB A 2\n", WITH(.edges = EDGES_DIRECTIONS)),
                        "A B 1 2\n");
    assert_string_equal(
        sample_links(GML("directed 1 edge [ source 1 target 2 ] edge [ source 2 target 3 ]"),
                     WITH(.edges = EDGES_LINKS)),
        "1 2 1\n2 3 1\n");
}

static void what_is_written_reads_back_the_same(void **state)
{
    const char *odd = "\"a \"\"b\"\" <&>\" \"lan\" 3 4 1234567bps reverse-capacity=1G srlg=\"x "
                      "y\",z\nlan L\n\"lan\" L 2\n\"#=\" L 5\nrouter \"#=\" overloaded at=-1.5,2\n";
    const char *inputs[] = {odd, read_file(SWERVE_SOURCE "/examples/campus.links"),
                            SAMPLE("frr-isis.txt"), SAMPLE("frr-ospf.txt"),
                            random_network(5, 12, ~0U)};

    for (size_t i = 0; i < ARRAY_SIZE(inputs); i++) {
        const char *whole = sample_write(sample_read(inputs[i], NULL), FORM_YANG);

        assert_string_equal(
            sample_write(sample_read(sample_links(inputs[i], NULL), NULL), FORM_YANG), whole);
        assert_string_equal(sample_write(sample_read(whole, NULL), FORM_YANG), whole);
    }
    assert_string_equal(sample_links(sample_write(sample_read(odd, NULL), FORM_GRAPHML), NULL),
                        sample_links(odd, NULL));
    assert_contains(sample_write(sample_read(odd, NULL), FORM_DOT),
                    "r0 [label=\"a \\\"b\\\" <&amp;>\"];");
    assert_contains(
        sample_links(sample_write(sample_read("\"a b\" a_b 3 4 1500bps\n", NULL), FORM_REPETITA),
                     NULL),
        "\na_b_ a_b 3 4 1.5K\n");
}

static const char *nested(const char *head, const char *opening, const char *closing)
{
    const char *levels = text("%100s", "");

    return text("%s%s1%s", head, replace_all(levels, " ", opening),
                replace_all(levels, " ", closing));
}

static void bad_files_are_refused_with_their_line_and_cause(void **state)
{
    const char *const cases[][2] = {
        {GML("edge [ source 1 target 9 ]"), "net:5: target '9' is not among the nodes"},
        {GML("node [ id 2 ]"), "net:5: the node '2' is on line 3 too"},
        {GML("edge [ source 1 target 2 cost 4 ]\nedge [ source 2 target 3 ]"),
         "net:6: this link of '2' has no cost"},
        {GML("edge [ source 1 target 2 weight 0 ]"), "net:5: cost '0' is not above 0"},
        {GML("edge [ source 1 target 2 weight 1e9 ]"), "cost 1000000000 is above the limit"},
        {GML("directed 1\nedge [ source 1 target 2 ]"),
         "net:6: the edge from '1' to '2' has no edge back"},
        {GML("node [ id 4 label \"open ]"), "net:6: expected a value for 'label'"},
        {"graph [ node [ id 1 ]\n", "the file ends where ']' should follow"},
        {"<graphml><graph id='a'/><graph id='b'/></graphml>",
         "it has 2 graphs; choose with --part: a, b"},
        {"<graphml><graph>\n<node id='a'><graph/></node></graph></graphml>",
         "net:2: this node is a group"},
        {"<graphml>\n<graph></graphml>", "net:2: Opening and ending tag mismatch"},
        {"<!DOCTYPE graphml [<!ENTITY x SYSTEM 'secret'>]><graphml>&x;</graphml>",
         "document type declaration is not allowed"},
        {"<html/>", "begins with <html> is not GraphML"},
        {"{\"nodes\": [{\"id\": \"{\"}],\n\"links\": [\n{\"source\": \"{\", \"target\": 4}]}",
         "net:3: target '4' is not among"},
        {"{\"nodes\": [\n{\"id\": 1,}]}", "net:2: string or '}' expected"},
        {"NODES (\n A\n)\nLINKS (\n L ( A ) 1 )", "net:5: expected the target, not ')'"},
        {"graph g {\n a -- b\n}", "this is DOT"},
        {"DEMANDS 0\nlabel src dest bw\n", "give them to --demands"},
        {nested("", "<a>", "</a>"), "nested more than 64"},
        {nested("", "{\"a\": ", "}"), "nested more than 64"},
        {nested("graph ", "[ a ", " ]"), "nested more than 64"},
    };

    assert_all_refused(cases, ARRAY_SIZE(cases));
}

/* The sanitizers are the judges here. */
static void mangled_files_are_read_or_refused_with_a_line(void **state)
{
    static const char *const others[] = {"frr-isis.txt", "frr-ospf.txt", "bird-ospf.txt",
                                         "bird-ospf6.txt", "triangle.graph"};
    uint64_t seed = 1;

    for (uint32_t i = 0; i < 6000; i++) {
        size_t which = i % (ARRAY_SIZE(triangles) + ARRAY_SIZE(others));
        char *content = (char *)sample_named(which < ARRAY_SIZE(triangles)
                                                 ? text("triangle.%s", triangles[which])
                                                 : others[which - ARRAY_SIZE(triangles)]);

        for (uint32_t edits = 1 + random_below(&seed, 4); edits && *content; edits--) {
            char *at = content + random_below(&seed, (uint32_t)strlen(content)),
                 *line_end = at + strcspn(at, "\n");

            if (random_below(&seed, 2))
                *at = "0129 \n\",.-[]()#"[random_below(&seed, 16)];
            else
                memmove(at, line_end, strlen(line_end) + 1);
        }
        if (!sample_read(content, NULL))
            assert_contains(test_error.message, "/net:");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_gives_the_same_network),
        cmocka_unit_test(saving_a_file_again_changes_nothing),
        cmocka_unit_test(a_code_page_is_declared_or_else_named_in_a_note),
        cmocka_unit_test(labels_are_made_unlike_and_loops_are_left_out),
        cmocka_unit_test(costs_follow_the_rule_that_is_asked_for),
        cmocka_unit_test(fractional_weights_keep_their_ties),
        cmocka_unit_test(links_listed_both_ways_are_not_guessed_at),
        cmocka_unit_test(what_is_written_reads_back_the_same),
        cmocka_unit_test(bad_files_are_refused_with_their_line_and_cause),
        cmocka_unit_test(mangled_files_are_read_or_refused_with_a_line),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
