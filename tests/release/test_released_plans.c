/* The plans and saved configurations of release 0.1.0 forward and repair on today's daemons. */
#include "tests/release/fixtures.h"
#include "tests/support/live.h"

/* Every recorded network begins with a link between these two. */
enum {
    S,
    D
};

static struct conversation conversation;

static void start_lab(const char *name)
{
    static struct planned planned;

    plan_folder_free(planned.plan);
    planned.plan = plan_folder_read(text(FIXTURES "/plans/%s", name), &test_error);
    assert_ok(planned.plan);
    live_start_plan(&planned, 50);
}

static void apply(uint32_t router, const char *path)
{
    struct process_result result =
        run_swerve("apply", path, "--socket", lab->routers[router].socket);

    assert_that(result.status == 0, "%s", result.errors);
}

/* No routing daemon runs, so only the repairs can deliver the packets after the cut. */
static void cut_link_under_traffic(void)
{
    conversation_start(&conversation, S, D);
    live_set_far_end("S", "D", "down");
    wait_until(live_counter(S, "repaired") > 0 && live_counter(D, "repaired") > 0);
    conversation_finish(&conversation);
}

/*
 * The lab rewrites each document to add a host. The routers between S and D need no host, so they
 * get the release's files as they are.
 */
static void a_plan_repairs(void **state)
{
    const char *name = *state;

    start_lab(name);
    for (uint32_t router = D + 1; router < lab->topology->routers.count; router++)
        apply(router, plan_router_path(&test_pool, text(FIXTURES "/plans/%s", name),
                                       topology_name(lab->topology, router)));
    cut_link_under_traffic();
}

static void a_saved_configuration_starts_and_repairs(void **state)
{
    start_lab("following");
    for (uint32_t router = 0; router < lab->topology->routers.count; router++) {
        const char *saved = read_file(text(FIXTURES "/startup/static/r%u.json", router));

        live_detach(router);
        write_file(lab_router_file(&test_pool, lab->folder, router, "json"), saved, strlen(saved));
        live_start_daemon(router);
    }
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));
    cut_link_under_traffic();
}

#define PLAN_TEST(name)                                                   \
    {                                                                     \
        "a_plan_repairs_" name, a_plan_repairs, NULL, live_stop, (char[]) \
        {                                                                 \
            name                                                          \
        }                                                                 \
    }

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        PLAN_TEST("ti-lfa"),
        PLAN_TEST("lfa"),
        PLAN_TEST("remote-lfa"),
        PLAN_TEST("ti-mfa"),
        PLAN_TEST("ti-mfa-no-flush"),
        PLAN_TEST("arborescences"),
        PLAN_TEST("backup-paths"),
        PLAN_TEST("protection-routing"),
        PLAN_TEST("virtual-routers"),
        PLAN_TEST("policies"),
        PLAN_TEST("features"),
        cmocka_unit_test_teardown(a_saved_configuration_starts_and_repairs, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
