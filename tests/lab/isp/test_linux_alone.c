/* Faults in which a fast-reroute plane can do harm. Each is played beside Linux alone, on FRR. */
#include "tests/lab/isp/trial.h"
#include "tests/support/planned.h"

#define FAULT(...) (&(const struct event){.actions = {__VA_ARGS__}})

static struct trial trial;
static const struct topology *topology;

/* What the test in hand has done, for its teardown to undo. */
static struct event done;

static int bring_up(void **state)
{
    topology = topology_from(read_file(ISP_LINKS_FILE));
    assert_ok(trial_up(&trial,
                       &(struct isp_options){.igp = IGP_FRR_ISIS, .daemon = SWERVED_PROGRAM},
                       &test_error));
    return 0;
}

static struct comparison play(const struct event *event)
{
    struct comparison comparison;

    assert_ok(trial_play(&trial, event, &comparison, &test_error));

    struct verdict verdict = judge(&comparison, 0, SHORT_RUN_MARGIN);

    print_message("%s: the worst flow lost %u packets with Linux alone, and %u with Swerve\n",
                  event_describe(&test_pool, topology, event), cost_worst(comparison.alone.lost),
                  cost_worst(comparison.with_swerve.lost));
    assert_that(!verdict_is_harm(verdict), "%s", trial_explain(&test_pool, &comparison, verdict));
    return comparison;
}

static struct comparison play_fault(const struct event *fault)
{
    for (const struct action *action = fault->actions; action->verb != NOTHING; action++)
        event_add(&done, action->verb, action->subject, action->amount);
    return play(fault);
}

static int recover(void **state)
{
    struct event recovery = event_recovery(topology, &done);

    done = (struct event){0};
    play(&recovery);
    return 0;
}

/* Or the comparison would say nothing. */
static void both_networks_route_alike_and_only_one_has_swerve(void **state)
{
    for (uint32_t router = 0; router < ISP_ROUTERS; router++) {
        const struct lab *alone = trial.isps[ALONE].lab, *swerve = trial.isps[WITH_SWERVE].lab;

        for (const char *const *name =
                 (const char *const[]){"frr/zebra.conf", "frr/isisd.conf", "frr/bgpd.conf", NULL};
             *name; name++)
            assert_string_equal(
                read_file(lab_router_file(&test_pool, alone->folder, router, *name)),
                read_file(lab_router_file(&test_pool, swerve->folder, router, *name)));
        assert_null(strstr(run("ip", "-n", alone->routers[router].netns, "link").output, "xdp"));
        assert_contains(run("ip", "-n", swerve->routers[router].netns, "link").output, "xdp");
    }
}

static void a_killed_daemon_on_healthy_links_loses_nothing(void **state)
{
    struct comparison comparison = play_fault(FAULT({KILL, R2, 0}));

    assert_int_equal(cost_worst(comparison.with_swerve.lost), 0);
}

static void a_cut_beside_a_stopped_daemon_is_left_to_linux(void **state)
{
    play_fault(FAULT({STOP, R1, 0}, {WAIT, 0, HEARTBEAT_LAPSE_MS}, {CUT, R1_R2, 0}));
}

static void a_cut_beside_a_frozen_daemon_is_left_to_linux(void **state)
{
    play_fault(FAULT({FREEZE, R1, 0}, {WAIT, 0, HEARTBEAT_LAPSE_MS}, {CUT, R1_R2, 0}));
}

/* The backup paths of r1 and r5 both end at r2, and each leads through the other router. */
static void a_dead_router_does_not_make_backup_paths_loop(void **state)
{
    play_fault(FAULT({POWER_OFF, R2, 0}));
}

/* The backup path of r1-r2 runs over r2-r5. */
static void a_cut_during_maintenance_does_not_use_the_shut_link(void **state)
{
    play_fault(FAULT({SHUT, R2_R5, 0}, {CONVERGE, 0, 0}, {CUT, R1_R2, 0}));
}

/* The repair of r1-r2 has labels that r4 cannot read without Swerve. */
static void a_lone_router_does_not_damp_a_link_onto_an_unreadable_repair(void **state)
{
    struct event flaps = {0};

    for (uint32_t router = R2; router < ISP_ROUTERS; router++)
        event_add(&flaps, DETACH, router, 0);
    for (uint32_t i = 0; i < 8; i++) {
        event_add(&flaps, i % 2 ? MEND : CUT, R1_R2, 0);
        event_add(&flaps, WAIT, 0, 200);
    }
    play_fault(&flaps);
    play(&(struct event){0});
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_networks_route_alike_and_only_one_has_swerve),
        cmocka_unit_test_teardown(a_killed_daemon_on_healthy_links_loses_nothing, recover),
        cmocka_unit_test_teardown(a_cut_beside_a_stopped_daemon_is_left_to_linux, recover),
        cmocka_unit_test_teardown(a_cut_beside_a_frozen_daemon_is_left_to_linux, recover),
        cmocka_unit_test_teardown(a_dead_router_does_not_make_backup_paths_loop, recover),
        cmocka_unit_test_teardown(a_cut_during_maintenance_does_not_use_the_shut_link, recover),
        cmocka_unit_test_teardown(a_lone_router_does_not_damp_a_link_onto_an_unreadable_repair,
                                  recover),
    };

    require_root();
    if (count == 2)
        cmocka_set_test_filter(words[1]);

    int failures = cmocka_run_group_tests(tests, bring_up, NULL);

    /* Not as the group's teardown, whose failure cmocka leaves out of its result. */
    if (!trial_down(&trial, &test_error)) {
        print_error("%s\n", test_error.message);
        failures++;
    }
    return failures;
}
