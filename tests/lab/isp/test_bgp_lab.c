/* `swerve lab up` with transit ASes, customers and a firewall, and Swerve on only some routers. */
#include <unistd.h>

#include "tests/lab/isp/isp.h"
#include "tests/support/live.h"

static const char *name;

static int remove_lab(void **state)
{
    lab_down(name, &test_error);
    return 0;
}

static const char *plan_isp(const char *more_lines)
{
    return plan_text(text("%s%s", read_file(ISP_LINKS_FILE), more_lines), TI_LFA())->plan->path;
}

static const json_t *router_of(const json_t *record, uint32_t router)
{
    return json_array_get(json_object_get(record, "routers"), router);
}

static const char *netns_of(const json_t *record, uint32_t router)
{
    return json_text_at(router_of(record, router), "netns");
}

/* Such as "r1 r2 ". */
static const char *routers_with_swerve(const json_t *record)
{
    const char *names = "";

    for (uint32_t i = 0; i < ISP_ROUTERS; i++) {
        const json_t *router = router_of(record, i);
        bool has_program = strstr(run("ip", "-n", netns_of(record, i), "link").output, " xdp ");

        assert_int_equal(json_is_true(json_object_get(router, "swerve")), has_program);
        assert_int_equal(json_integer_at(router, "pid") != 0, has_program);
        if (has_program)
            names = text("%s%s ", names, json_text_at(router, "name"));
    }
    return names;
}

static uint32_t count_routes(const char *netns, const char *family, const char *range)
{
    uint32_t lines = 0;

    for (const char *next =
             run("ip", "-n", netns, "-o", family, "route", "show", "root", range).output;
         *next; next++)
        lines += *next == '\n';
    return lines;
}

static bool reaches(const json_t *site, const char *family, const char *address)
{
    return run("ip", "netns", "exec", json_text_at(site, "netns"), "ping", "-c1", "-w1", "-I",
               json_text_at(site, family), address)
               .status == 0;
}

static void assert_internet_is_reached(const json_t *record, const json_t *site)
{
    const json_t *internet = json_object_get(record, "internet");

    wait_until(reaches(site, "ipv4", json_text_at(internet, "ipv4")));
    wait_until(reaches(site, "ipv6", json_text_at(internet, "ipv6")));
}

static void the_first_exit_is_preferred_and_the_second_takes_over(void **state)
{
    const json_t *record =
        parse_output(run_swerve("lab", "up", plan_isp("router r5 no-swerve\n"), "--name", name,
                                "--igp", "bird-ospf", "--exit", "r3", "--exit", "r6", "--customer",
                                "r1", "--firewall", "r4", "--skip", "r4", "--json"),
                     0);
    const json_t *customer = json_object_get(router_of(record, R1), "customer");

    assert_string_equal(routers_with_swerve(record), "r1 r2 r3 r6 ");
    wait_until(count_routes(netns_of(record, R5), "-4", "198.18.0.0/15") == 1500 &&
               count_routes(netns_of(record, R5), "-6", "2001:2::/48") == 1500);
    assert_internet_is_reached(record, customer);
    assert_internet_is_reached(record, json_object_get(router_of(record, R4), "host"));
    wait_until(reaches(customer, "ipv4", "198.18.7.7") &&
               reaches(customer, "ipv6", "2001:2:0:7::7"));
    assert_contains(run("birdc", "-s", text(LAB_FOLDER "/%s/r4.bird.ctl", name), "show", "route",
                        "for", json_text_at(customer, "ipv4"), "all")
                        .output,
                    "Type: BGP");

    const char *rules =
        run("ip", "netns", "exec", netns_of(record, R4), "nft", "list", "ruleset").output;

    assert_contains(rules, "hook forward");
    assert_null(strstr(rules, "packets 0 bytes 0 accept"));

    assert_contains(run("ip", "-n", netns_of(record, R6), "route", "get", "198.18.0.2").output,
                    "dev eth2");
    assert_int_equal(run("ip", "-n", netns_of(record, R3), "link", "set",
                         json_text_at(router_of(record, R3), "transit_interface"), "down")
                         .status,
                     0);
    assert_internet_is_reached(record, customer);
    assert_contains(run("ip", "-n", netns_of(record, R6), "route", "get", "198.18.0.2").output,
                    "dev transit");

    assert_int_equal(run_swerve("lab", "down", name).status, 0);
    assert_null(strstr(run("ip", "netns").output, text("swerve.%s.", name)));
    assert_int_equal(run("pgrep", "-f", text(LAB_FOLDER "/%s/", name)).status, 1);
}

static void swerve_runs_on_only_the_chosen_routers_or_on_none(void **state)
{
    const char *plan = plan_isp("");

    assert_string_equal(
        routers_with_swerve(parse_output(run_swerve("lab", "up", plan, "--name", name, "--only",
                                                    "r1", "--only", "r6", "--switched", "--json"),
                                         0)),
        "r1 r6 ");
    assert_int_equal(run_swerve("lab", "down", name).status, 0);
    assert_string_equal(
        routers_with_swerve(parse_output(
            run_swerve("lab", "up", plan, "--name", name, "--no-swerve", "--json"), 0)),
        "");
}

static void options_that_make_no_network_are_refused(void **state)
{
    static const char *const cases[][5] = {
        {"--exit", "r3", "--customer", "r1", "needs --igp"},
        {"--exit", "r9", "--igp", "frr-isis", "r9"},
        {"--exit", "r3", "--exit", "r3", "'r3' is given as an exit twice"},
        {"--exit", "r3", "--prefixes", "32769", "32768"},
        {"--prefixes", "10", "--igp", "frr-isis", "goes with --exit"},
        {"--only", "r1", "--no-swerve", "--json", "either"},
        {"--exit", "r3", "--igp", "frr-isis", "the plan has 198.18.5.0/24"},
    };
    const char *plan = plan_isp("prefix 198.18.5.0/24 r2\n");

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct process_result result = run_swerve("lab", "up", plan, "--name", name, cases[i][0],
                                                  cases[i][1], cases[i][2], cases[i][3]);

        assert_int_equal(result.status, 2);
        assert_contains(result.errors, cases[i][4]);
        assert_int_not_equal(access(text(LAB_FOLDER "/%s", name), F_OK), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(the_first_exit_is_preferred_and_the_second_takes_over,
                                  remove_lab),
        cmocka_unit_test_teardown(swerve_runs_on_only_the_chosen_routers_or_on_none, remove_lab),
        cmocka_unit_test_teardown(options_that_make_no_network_are_refused, remove_lab),
    };

    require_root();
    name = text("test-%d", getpid());
    return cmocka_run_group_tests(tests, NULL, NULL);
}
