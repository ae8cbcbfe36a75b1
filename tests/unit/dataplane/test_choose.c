/*
 * The choice of an egress, without any frame. This file defines nothing of access.h, so it would
 * not compile if the choice touched one. The expected results follow the order that
 * choose_repair.h states.
 */
#include "dataplane/forward/choose.h"
#include "dataplane/tables/builder.h"
#include "tests/support/support.h"

#ifdef SWERVE_PACKET_H
#error "the choice must not depend on frames"
#endif

enum {
    HEAP = 1 << 16,
    ADJACENCIES = 8,
    PROBE = 3,
    SPENT = 1000, /* the context label of a packet that has met all planned failures */
    CONTEXT,
    CONTEXT_WITHOUT_ENTRY,
    WAYPOINT = 77,
};

enum list {
    SINGLE = SWERVE_FIRST_PATH_LIST,
    EQUAL_COST,
    BACKED_UP,
    NOT_BACKED_UP,
    HOLE,
    SELECTOR,
};

/* A case recognises a hop by its label, whose last digit is the adjacency. */
#define HOP(to, label)                                           \
    {                                                            \
        .adjacency = (to), .label_count = 1, .labels = { label } \
    }
#define BIT(adjacency) (1U << (adjacency))

static const struct {
    uint32_t count;
    struct swerve_path_spec paths[3];
} lists[] = {
    [SINGLE] = {1,
                {{{HOP(0, 100), HOP(SWERVE_PROBED(1, PROBE), 101), HOP(2, 102)}, .hop_count = 3}}},
    [EQUAL_COST] = {3,
                    {{{HOP(0, 200), HOP(3, 203)}, .hop_count = 2},
                     {{HOP(1, 201), HOP(4, 204), HOP(5, 205)}, .hop_count = 3},
                     {{HOP(2, 202)}, .hop_count = 1}}},
    [BACKED_UP] = {2,
                   {{{HOP(0, 300), HOP(1, 301)}, .hop_count = 2, .backed_up = true},
                    {{HOP(2, 302)}, .hop_count = 1}}},
    [NOT_BACKED_UP] = {1, {{{HOP(0, 400)}, .hop_count = 1}}},
    [HOLE] = {.count = 0},
};

static const struct swerve_path_spec backup = {{HOP(6, 506), HOP(7, 507)}, .hop_count = 2},
                                     by_context = {{HOP(3, 603), HOP(4, 604)}, .hop_count = 2},
                                     by_waypoint = {{HOP(5, 705)}, .hop_count = 1};

#define FORWARDED(top) .verdict = SWERVE_FORWARDED, .label = (top)
#define REPAIRED(top) .verdict = SWERVE_REPAIRED, .label = (top)

static const struct choice_case {
    const char *name;
    struct swerve_packet_facts facts;
    uint32_t down, damped; /* a bit for each adjacency */
    bool probe_lost, keeps_waypoints;
    uint32_t max_stack; /* 0 for the default */

    enum swerve_verdict verdict;
    uint32_t label, under;
    bool pops_to_context;
} cases[] = {
    {"a live primary", {.path_list = SINGLE}, FORWARDED(100)},
    {"a live primary whose repairs are down",
     {.path_list = SINGLE},
     .down = BIT(1) | BIT(2),
     FORWARDED(100)},
    {"the first repair", {.path_list = SINGLE}, .down = BIT(0), REPAIRED(101)},
    {"the second repair", {.path_list = SINGLE}, .down = BIT(0) | BIT(1), REPAIRED(102)},
    {"a repair whose probe is lost",
     {.path_list = SINGLE},
     .down = BIT(0),
     .probe_lost = true,
     REPAIRED(102)},
    {"a lost probe and no other repair",
     {.path_list = SINGLE},
     .down = BIT(0) | BIT(2),
     .probe_lost = true,
     .verdict = SWERVE_DROP_NO_LIVE_PATH},
    {"nothing live",
     {.path_list = SINGLE},
     .down = BIT(0) | BIT(1) | BIT(2),
     .verdict = SWERVE_DROP_NO_LIVE_PATH},

    {"a damped primary yields to a repair", {.path_list = SINGLE}, .damped = BIT(0), REPAIRED(101)},
    {"a damped repair yields to a later one",
     {.path_list = SINGLE},
     .down = BIT(0),
     .damped = BIT(1),
     REPAIRED(102)},
    {"a damped primary beats a damped repair",
     {.path_list = SINGLE},
     .down = BIT(2),
     .damped = BIT(0) | BIT(1),
     FORWARDED(100)},
    {"a damped repair beats a drop",
     {.path_list = SINGLE},
     .down = BIT(0) | BIT(1),
     .damped = BIT(2),
     REPAIRED(102)},

    {"the end of the first third of hashes",
     {.path_list = EQUAL_COST, .hash = 0x55555555},
     FORWARDED(200)},
    {"the start of the second third",
     {.path_list = EQUAL_COST, .hash = 0x55555556},
     FORWARDED(201)},
    {"the last hash", {.path_list = EQUAL_COST, .hash = UINT32_MAX}, FORWARDED(202)},
    {"another path's failure",
     {.path_list = EQUAL_COST, .hash = UINT32_MAX},
     .down = BIT(0),
     FORWARDED(202)},
    {"a repair before another primary", {.path_list = EQUAL_COST}, .down = BIT(0), REPAIRED(203)},
    {"the next primary", {.path_list = EQUAL_COST}, .down = BIT(0) | BIT(3), REPAIRED(201)},
    {"the first primary after the last",
     {.path_list = EQUAL_COST, .hash = UINT32_MAX},
     .down = BIT(2),
     REPAIRED(200)},
    {"the next primary's first repair",
     {.path_list = EQUAL_COST},
     .down = BIT(0) | BIT(3) | BIT(1),
     REPAIRED(204)},
    {"not its second repair",
     {.path_list = EQUAL_COST},
     .down = BIT(0) | BIT(3) | BIT(1) | BIT(4),
     REPAIRED(202)},
    {"a live primary before a damped one",
     {.path_list = EQUAL_COST},
     .down = BIT(3),
     .damped = BIT(0),
     REPAIRED(201)},

    {"a repair before the backup path", {.path_list = BACKED_UP}, .down = BIT(0), REPAIRED(301)},
    {"the backup path before another primary",
     {.path_list = BACKED_UP},
     .down = BIT(0) | BIT(1),
     REPAIRED(506),
     .under = 300},
    {"the second backup path",
     {.path_list = BACKED_UP},
     .down = BIT(0) | BIT(1) | BIT(6),
     REPAIRED(507),
     .under = 300},
    {"a backup path that just fits the stack",
     {.path_list = BACKED_UP},
     .down = BIT(0) | BIT(1),
     .max_stack = 2,
     REPAIRED(506),
     .under = 300},
    {"a backup path that is too deep",
     {.path_list = BACKED_UP},
     .down = BIT(0) | BIT(1),
     .max_stack = 1,
     REPAIRED(302)},
    {"a path that may not take the backup",
     {.path_list = NOT_BACKED_UP},
     .down = BIT(0),
     .verdict = SWERVE_DROP_NO_LIVE_PATH},

    {"a black hole", {.path_list = HOLE}, .verdict = SWERVE_DROP_BLACKHOLE},
    {"from the core", {.path_list = SELECTOR, .entrance = SWERVE_FROM_CORE}, FORWARDED(100)},
    {"from the edge",
     {.path_list = SELECTOR, .entrance = SWERVE_FROM_EDGE, .hash = UINT32_MAX},
     FORWARDED(202)},
    {"a virtual router's black hole",
     {.path_list = SELECTOR, .entrance = SWERVE_FROM_EDGE + 1},
     .verdict = SWERVE_DROP_BLACKHOLE},
    {"an unknown entrance counts as the core",
     {.path_list = SELECTOR, .entrance = SWERVE_FROM_EDGE + 2},
     FORWARDED(100)},

    {"a context and a live primary", {.path_list = SINGLE, .context = CONTEXT}, FORWARDED(100)},
    {"a context overrides the repairs",
     {.path_list = SINGLE, .context = CONTEXT, .top = WAYPOINT},
     .down = BIT(0),
     REPAIRED(603),
     .pops_to_context = true},
    {"a context's second repair",
     {.path_list = SINGLE, .context = CONTEXT},
     .down = BIT(0) | BIT(3),
     REPAIRED(604),
     .pops_to_context = true},
    {"a context's repairs are all down",
     {.path_list = SINGLE, .context = CONTEXT},
     .down = BIT(0) | BIT(3) | BIT(4),
     .verdict = SWERVE_DROP_TOO_MANY_FAILURES},
    {"a context and a damped primary",
     {.path_list = SINGLE, .context = CONTEXT},
     .down = BIT(3) | BIT(4),
     .damped = BIT(0),
     FORWARDED(100)},
    {"a spent context",
     {.path_list = SINGLE, .context = SPENT},
     .down = BIT(0),
     .verdict = SWERVE_DROP_TOO_MANY_FAILURES},
    {"a context without an entry",
     {.path_list = SINGLE, .context = CONTEXT_WITHOUT_ENTRY},
     .down = BIT(0),
     .verdict = SWERVE_DROP_NO_LIVE_PATH},
    {"a waypoint is kept",
     {.path_list = SINGLE, .context = CONTEXT, .top = WAYPOINT},
     .down = BIT(0),
     .keeps_waypoints = true,
     REPAIRED(705)},
};

static struct swerve_tables *tables;
static struct swerve_builder builder;

static int build_tables(void **state)
{
    const struct swerve_builder_spec spec = {HEAP, 8, SWERVE_DEFAULT_SPARSE_LIMIT};
    const uint16_t selected[] = {SINGLE, EQUAL_COST, HOLE};
    uint16_t index;

    tables = pool_allocate(&test_pool, 1, swerve_tables_size(HEAP));
    assert_ok(swerve_builder_start(&builder, tables, spec, &test_error));
    tables->probes_repairs = true;
    tables->first_context = SPENT;
    tables->context_count = 3;
    for (uint32_t list = SINGLE; list < ARRAY_SIZE(lists); list++) {
        assert_ok(swerve_builder_add_path_list(&builder, lists[list].paths, lists[list].count,
                                               &index, &test_error));
        assert_int_equal(index, list);
    }
    assert_ok(swerve_builder_add_selector(&builder, selected, 3, &index, &test_error));
    assert_int_equal(index, SELECTOR);
    assert_ok(swerve_builder_set_backup(&builder, 0, &backup, &test_error));
    assert_ok(swerve_builder_begin_contexts(&builder, 2, &test_error));
    assert_ok(swerve_builder_add_context(&builder, swerve_context_key(CONTEXT, 0, 0), &by_context,
                                         &test_error));
    assert_ok(swerve_builder_add_context(&builder, swerve_context_key(CONTEXT, 0, WAYPOINT),
                                         &by_waypoint, &test_error));
    return 0;
}

static int free_tables(void **state)
{
    swerve_builder_free(&builder);
    return 0;
}

static uint32_t label_of(struct swerve_hop hop)
{
    return hop.label_count ? swerve_load_be32(tables->heap + hop.labels) >> 12 : 0;
}

static void check_case(const struct choice_case *test)
{
    uint64_t live[SWERVE_LIVE_WORDS] = {0};
    const struct swerve_router router = {.tables = tables, .live = live};
    struct swerve_choice choice = {0};

    for (uint32_t adjacency = 0; adjacency < ADJACENCIES; adjacency++) {
        swerve_set_live(live, adjacency, !((test->down | test->damped) & BIT(adjacency)));
        swerve_set_live(live, SWERVE_LIVE_OR_DAMPED + adjacency, !(test->down & BIT(adjacency)));
    }
    tables->unready[0] = test->probe_lost ? BIT(PROBE) : 0;
    tables->keeps_waypoints = test->keeps_waypoints;
    tables->max_stack = test->max_stack ? test->max_stack : SWERVE_MAX_LABELS;

    enum swerve_verdict verdict = swerve_choose(&router, &test->facts, &choice);

    assert_that(verdict == test->verdict, "%s: %s", test->name, swerve_verdict_name(verdict));
    if (swerve_verdict_action(verdict) != SWERVE_SEND)
        return;

    uint32_t label = label_of(choice.egress.hop), under = label_of(choice.egress.under);

    assert_that(label == test->label && under == test->under, "%s: label %u over %u", test->name,
                label, under);
    assert_that(choice.egress.hop.adjacency == label % 100, "%s: adjacency %u", test->name,
                choice.egress.hop.adjacency);
    assert_that(choice.pops_to_context == test->pops_to_context, "%s: pops_to_context is %d",
                test->name, choice.pops_to_context);
}

static void each_case_chooses_the_expected_egress(void **state)
{
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        check_case(&cases[i]);
}

static void a_repair_reports_the_primary_that_it_replaces(void **state)
{
    uint64_t live[SWERVE_LIVE_WORDS] = {BIT(4)};
    const struct swerve_router router = {.tables = tables, .live = live};
    const struct swerve_packet_facts facts = {.path_list = EQUAL_COST, .hash = 0x80000000};
    struct swerve_choice choice = {0};

    assert_int_equal(swerve_choose(&router, &facts, &choice), SWERVE_REPAIRED);
    assert_int_equal(choice.list.path_count, 3);
    assert_int_equal(choice.path, 1);
    assert_int_equal(label_of(choice.primary), 201);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_case_chooses_the_expected_egress),
        cmocka_unit_test(a_repair_reports_the_primary_that_it_replaces),
    };

    return cmocka_run_group_tests(tests, build_tables, free_tables);
}
