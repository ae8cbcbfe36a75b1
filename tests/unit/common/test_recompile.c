/* Replacing a router's repairs in its tables, against compiling the new repairs from scratch. */
#include "control/common/config/compile.h"
#include "dataplane/forward/packet.h"
#include "tests/support/planned.h"

enum {
    HEAP = 1 << 20
};

static const char *describe_path(const struct swerve_tables *tables, const struct swerve_path *path)
{
    const char *words = path->backed_up ? "(backed up" : "(";

    for (const struct swerve_hop *hop = path->hops; hop < path->hops + path->hop_count; hop++) {
        words = text("%s; %u/%u", words, hop->adjacency, hop->virtual_router);
        for (uint32_t i = 0; i < hop->label_count; i++)
            words = text("%s %x", words, swerve_load_be32(tables->heap + hop->labels + 4 * i));
    }
    return text("%s)", words);
}

static const char *describe_list(const struct swerve_tables *tables, uint32_t index)
{
    if (index < SWERVE_FIRST_PATH_LIST)
        return text("%u", index);

    struct swerve_path_list list = swerve_path_list_at(tables, index);
    const uint16_t *selected = swerve_tables_at(tables, list.paths, 0, 0);
    const char *words = "";

    for (uint32_t i = 0; i < list.path_count; i++)
        words =
            text("%s%s", words,
                 describe_path(tables, swerve_tables_at(tables, list.paths, i, list.path_size)));
    for (uint32_t i = 0; !list.path_count && i < list.path_size; i++)
        words = text("%s[%s]", words, describe_list(tables, selected[i]));
    return words;
}

/* All that decides a packet's fate, without any index or offset. */
static const char *describe(const struct compiled *compiled)
{
    const struct swerve_tables *tables = compiled->builder->tables;
    const struct swerve_context_entry *entries =
        swerve_tables_at(tables, tables->context_entries, 0, 0);
    const char *words = text("%u %u %u %d\n", tables->max_stack, tables->first_context,
                             tables->context_count, tables->keeps_waypoints);

    for (uint32_t page = 0; page < ARRAY_SIZE(tables->label_pages); page++)
        for (uint32_t label = page * SWERVE_LABEL_PAGE;
             tables->label_pages[page] && label < (page + 1) * SWERVE_LABEL_PAGE; label++)
            if (swerve_label_lookup(tables, label))
                words = text("%slabel %u: %s\n", words, label,
                             describe_list(tables, swerve_label_lookup(tables, label)));
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (tables->backups[i])
            words = text("%sbackup %u: %s\n", words, i,
                         describe_path(tables, swerve_tables_at(tables, tables->backups[i], 0, 0)));
    for (uint32_t i = 0; i < tables->context_entry_count; i++)
        words = text("%scontext %llx: %s\n", words, (unsigned long long)entries[i].key,
                     describe_path(tables, swerve_tables_at(tables, entries[i].repairs, 0, 0)));
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        VECTOR_EACH (route, compiled->routes[family])
            words = text("%s%s: %s\n", words, swerve_prefix_format(&route->prefix).text,
                         describe_list(tables, route->value));
    return words;
}

static void compile(struct compiled *compiled, const struct config *config)
{
    assert_ok(config_compile(compiled, config, NULL,
                             pool_allocate(&test_pool, 1, swerve_tables_size(HEAP)), HEAP,
                             &test_error));
}

static const char *describe_fresh(const struct config *config)
{
    struct compiled compiled;

    compile(&compiled, config);

    const char *words = describe(&compiled);

    compiled_free(&compiled);
    return words;
}

/* The first router's document, taken out of the plan so that it outlasts the next one. */
static struct config *plan_first_router(const char *links, struct plan_options options)
{
    struct plan_folder *plan = plan_in_memory(links, options)->plan;
    struct config *config = plan->routers[0];

    plan->routers[0] = config_create("");
    return config;
}

static void replace(struct compiled *current, const struct config *config)
{
    struct compiled next;

    assert_ok(config_recompile(&next, config, NULL, current, &test_error));
    config_commit(&next, current);
    compiled_free(current);
    swerve_builder_reclaim(next.builder);
    *current = next;
}

static void expect_replaceable(struct config *first, struct config *second)
{
    const char *expected_first = describe_fresh(first), *expected_second = describe_fresh(second);
    struct compiled current, abandoned;

    assert_string_not_equal(expected_first, expected_second);
    compile(&current, first);
    assert_ok(config_recompile(&abandoned, second, NULL, &current, &test_error));
    assert_string_equal(describe(&current), expected_first);
    compiled_free(&abandoned);
    assert_string_equal(describe(&current), expected_first);
    swerve_builder_reclaim(current.builder);

    uint32_t bytes = swerve_heap_usage(current.builder->heap).live;

    for (uint32_t round = 0; round < 4; round++) {
        replace(&current, second);
        assert_string_equal(describe(&current), expected_second);
        replace(&current, first);
        assert_string_equal(describe(&current), expected_first);
        assert_int_equal(swerve_heap_usage(current.builder->heap).live, bytes);
    }
    compiled_free(&current);
    config_free(first);
    config_free(second);
}

static void other_networks_repairs_replace_a_routers_own_and_leave_nothing_behind(void **state)
{
    for (uint64_t seed = 0; seed < CASES(20); seed++) {
        struct config *a =
            plan_first_router(random_network(seed, 9, 0), TI_LFA(.protect = PROTECT_NODE));
        struct config *b =
            plan_first_router(random_network(seed + 100, 9, 0), TI_MFA(.failures = 2));

        /* The tables of the larger have room for the lists of both. */
        if (config_path_list_capacity(a) >= config_path_list_capacity(b))
            expect_replaceable(a, b);
        else
            expect_replaceable(b, a);
    }
}

#define RING "S A 1\nA B 1\nB D 1\nD C 1\nC S 2\n"

static void a_policy_comes_and_goes_in_the_lists_that_the_routes_have(void **state)
{
    struct config *steered = plan_first_router(RING "policy S B via C\n", TI_LFA());
    struct config *plain = plan_first_router(RING, TI_LFA());
    struct compiled current, next;

    compile(&current, steered);
    assert_ok(config_recompile(&next, plain, NULL, &current, &test_error));
    assert_true(compiled_has_same_routes(&next, &current));
    compiled_free(&next);
    compiled_free(&current);
    expect_replaceable(steered, plain);
}

static void a_new_router_needs_new_routes(void **state)
{
    struct config *before = plan_first_router(RING, TI_LFA());
    struct config *after = plan_first_router(RING "D E 1\n", TI_LFA());
    struct compiled current, next;

    compile(&current, before);
    assert_ok(config_recompile(&next, after, NULL, &current, &test_error));
    assert_false(compiled_has_same_routes(&next, &current));
    compiled_free(&next);
    compiled_free(&current);
    config_free(before);
    config_free(after);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_networks_repairs_replace_a_routers_own_and_leave_nothing_behind),
        cmocka_unit_test(a_policy_comes_and_goes_in_the_lists_that_the_routes_have),
        cmocka_unit_test(a_new_router_needs_new_routes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
