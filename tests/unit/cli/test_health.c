/* Whether a roll-out may go on from a router. */
#include "control/cli/netconf/health.h"
#include "tests/support/support.h"

#define ADJACENCY(neighbor, index, state)                                  \
    "<adjacency><neighbor>" neighbor "</neighbor><index>" index "</index>" \
    "<interface>eth1</interface><state>" state "</state></adjacency>"

static struct health judge(const char *before, const char *now)
{
    const char *both =
        text("<all><a><state>%s</state></a><b><state>%s</state></b></all>", before, now);
    xmlDoc *document = xml_parse(both, strlen(both), &test_error);
    struct index unattached = {0};

    assert_ok(document);
    index_add_name(&test_pool, &unattached, "Later", 0);

    const xmlNode *root = xmlDocGetRootElement(document);
    struct health health =
        health_judge(&test_pool, xml_child(root, "a"), xml_child(root, "b"), &unattached);

    xmlFreeDoc(document);
    return health;
}

static void an_adjacency_must_be_up_unless_it_has_an_excuse(void **state)
{
    /* Before, now, and the fault. */
    static const char *const cases[][3] = {
        {"", ADJACENCY("B", "0", "up"), NULL},
        {"", ADJACENCY("B", "0", "up") ADJACENCY("C", "0", "held"), "to 'C' on eth1 is held"},
        {ADJACENCY("B", "0", "up"), ADJACENCY("B", "0", "down"), "to 'B' on eth1 is down"},
        {ADJACENCY("B", "0", "down"), ADJACENCY("B", "0", "down"), NULL},
        {ADJACENCY("B", "0", "down"), ADJACENCY("B", "1", "down"), "is down"},
        {"", ADJACENCY("B", "0", "unresolved"), "is unresolved"},
        {"", ADJACENCY("Later", "0", "unresolved"), NULL},
        {"", ADJACENCY("Later", "0", "down"), "is down"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        const char *fault = judge(cases[i][0], cases[i][1]).fault;

        assert_that(cases[i][2] ? fault && strstr(fault, cases[i][2]) : !fault, "case %zu: %s", i,
                    fault ? fault : "no fault");
    }
}

static void the_igp_has_converged_when_no_destination_is_stale(void **state)
{
    assert_true(judge("", "<kernel><routes>5</routes></kernel>").converged);
    assert_false(judge("", "<kernel><stale-destination>D</stale-destination></kernel>").converged);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_adjacency_must_be_up_unless_it_has_an_excuse),
        cmocka_unit_test(the_igp_has_converged_when_no_destination_is_stale),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
