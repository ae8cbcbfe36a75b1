/* The soak's events and its verdicts, without a lab. The figures are worked from docs/soak.md. */
#include "tests/lab/isp/judge.h"
#include "tests/support/planned.h"

static const struct event cut = {.kind = KIND_CUT, .actions = {{CUT, R1_R2, 0}}};
static const struct event killing = {.kind = KIND_KILL, .actions = {{KILL, R2, 0}}};

/* Linux alone, the twins, and Swerve. */
struct counts {
    uint32_t alone, twins, swerve;
};

/* Another flow is the worst in each measurement. */
static struct comparison comparison_of(const struct event *event, struct counts lost,
                                       struct counts expired)
{
    return (struct comparison){.event = *event,
                               .alone = {.lost[3] = lost.alone, .expired.others = expired.alone},
                               .with_swerve = {.lost[FLOWS - 1] = lost.swerve,
                                               .twin_lost[0] = lost.twins,
                                               .expired = {expired.twins, expired.swerve}}};
}

static void swerve_may_lose_what_linux_does_and_its_spread(void **state)
{
    static const struct {
        const struct event *event;
        struct counts lost;
        uint32_t spread, margin, too_many;
    } cases[] = {
        {&cut, {60, 60, 1}, 0, 0, 0},     {&cut, {60, 0, 65}, 0, 0, 0},
        {&cut, {60, 0, 66}, 0, 0, 1},     {&cut, {60, 0, 105}, 40, 0, 0},
        {&cut, {60, 0, 250}, 40, 0, 145}, {&cut, {60, 0, 250}, 0, 50, 135},
        {&cut, {10, 70, 75}, 0, 0, 0},    {&cut, {10, 900, 900}, 0, 0, 635},
        {&killing, {0, 0, 0}, 0, 0, 0},   {&killing, {0, 0, 1}, 40, 50, 1},
        {&killing, {0, 30, 36}, 0, 0, 1},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct comparison comparison =
            comparison_of(cases[i].event, cases[i].lost, (struct counts){0});
        struct verdict verdict = judge(&comparison, cases[i].spread, cases[i].margin);

        assert_that(verdict.lost_by_swerve == cases[i].too_many, "case %zu: %u", i,
                    verdict.lost_by_swerve);
        assert_int_equal(verdict_is_harm(verdict), cases[i].too_many > 0);
    }
}

static void an_expiry_is_swerves_unless_the_kernels_looped_too(void **state)
{
    static const struct {
        const struct event *event;
        struct counts expired;
        uint32_t too_many;
    } cases[] = {
        {&cut, {0, 0, 20}, 0},    {&cut, {0, 0, 50}, 30},    {&cut, {0, 100, 220}, 0},
        {&cut, {100, 0, 220}, 0}, {&cut, {7, 11, 500}, 458}, {&killing, {0, 0, 1}, 1},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct comparison comparison =
            comparison_of(cases[i].event, (struct counts){0}, cases[i].expired);
        struct verdict verdict = judge(&comparison, 1000, 0);

        assert_that(verdict.expired_by_swerve == cases[i].too_many, "case %zu: %u", i,
                    verdict.expired_by_swerve);
        assert_int_equal(verdict_is_harm(verdict), cases[i].too_many > 0);
    }
}

static void the_spread_is_that_of_linux_alone_in_like_events(void **state)
{
    const struct event recovery = {.kind = KIND_CUT, .is_recovery = true};
    const struct counts none = {0};
    const struct comparison comparisons[] = {
        comparison_of(&cut, (struct counts){20, 900, 900}, none),
        comparison_of(&recovery, (struct counts){500, 0, 0}, none),
        comparison_of(&cut, (struct counts){65, 0, 0}, none),
        comparison_of(&cut, (struct counts){30, 0, 0}, none),
    };

    assert_int_equal(judge_spread(comparisons, ARRAY_SIZE(comparisons), &cut), 45);
    assert_int_equal(judge_spread(comparisons, ARRAY_SIZE(comparisons), &recovery), 0);
    assert_int_equal(judge_spread(comparisons, ARRAY_SIZE(comparisons), &killing), 0);
}

/* A naive account of what is wrong with the network. */
struct damage {
    bool links[ISP_LINKS], routers[ISP_ROUTERS], daemons[ISP_ROUTERS];
    uint32_t costs[ISP_LINKS];
};

static void apply(const struct event *event, struct damage *damage)
{
    for (const struct action *action = event->actions; action->verb != NOTHING; action++) {
        if (action->verb <= MEND)
            damage->links[action->subject] = action->verb != MEND;
        else if (action->verb == SET_COST)
            damage->costs[action->subject] = action->amount;
        else if (action->verb <= POWER_ON)
            damage->routers[action->subject] = action->verb == POWER_OFF;
        else if (action->verb <= REVIVE)
            damage->daemons[action->subject] = action->verb != REVIVE;
    }
}

static void each_round_has_every_kind_and_each_recovery_undoes_its_fault(void **state)
{
    const struct topology *topology = topology_from(read_file(ISP_LINKS_FILE));
    static const struct damage whole = {.costs = {10, 10, 10, 10, 15, 10, 30}};
    static struct damage damage;

    memcpy(&damage, &whole, sizeof damage);
    for (uint32_t round = 0; round < 50; round++) {
        uint32_t kinds = 0;

        for (uint32_t i = 0; i < EVENT_KINDS; i++) {
            struct event fault = event_choose_fault(topology, 7, round * EVENT_KINDS + i);
            struct event recovery = event_recovery(topology, &fault);

            kinds |= 1U << fault.kind;
            apply(&fault, &damage);
            apply(&recovery, &damage);
            assert_memory_equal(&damage, &whole, sizeof damage);
        }
        assert_int_equal(kinds, (1U << EVENT_KINDS) - 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(swerve_may_lose_what_linux_does_and_its_spread),
        cmocka_unit_test(an_expiry_is_swerves_unless_the_kernels_looped_too),
        cmocka_unit_test(the_spread_is_that_of_linux_alone_in_like_events),
        cmocka_unit_test(each_round_has_every_kind_and_each_recovery_undoes_its_fault),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
