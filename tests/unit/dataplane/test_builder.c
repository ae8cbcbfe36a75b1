/* Replacing path lists, labels, backup paths and contexts in tables that are in use. */
#include "control/common/base/random.h"
#include "dataplane/forward/packet.h"
#include "dataplane/tables/builder.h"
#include "tests/support/reader.h"
#include "tests/support/support.h"

enum {
    LISTS = 8,
    LABEL = 20000
};

static struct swerve_builder builder;

static int start(void **state)
{
    struct swerve_builder_spec spec = {1 << 18, LISTS, SWERVE_DEFAULT_SPARSE_LIMIT};

    return !swerve_builder_start(
        &builder, pool_allocate(&test_pool, 1, swerve_tables_size(spec.heap_capacity)), spec,
        &test_error);
}

static int stop(void **state)
{
    swerve_builder_free(&builder);
    return 0;
}

/* All of version n can be told from n: its paths, their hops, and each hop's labels. */
static uint32_t describe_version(uint32_t version, struct swerve_path_spec paths[SWERVE_MAX_PATHS])
{
    uint32_t count = 1 + version % 11;

    for (uint32_t i = 0; i < count; i++) {
        paths[i] = (struct swerve_path_spec){.hop_count = 1 + version % 5};
        for (uint32_t hop = 0; hop < paths[i].hop_count; hop++) {
            paths[i].hops[hop].adjacency = version;
            paths[i].hops[hop].label_count = version % 31;
            for (uint32_t label = 0; label < version % 31; label++)
                paths[i].hops[hop].labels[label] = LABEL + version;
        }
    }
    return count;
}

static bool path_is_version(const struct swerve_path *path, uint32_t version)
{
    bool ok = path->hop_count == 1 + version % 5;

    for (uint32_t hop = 0; ok && hop < path->hop_count; hop++) {
        const uint8_t *labels = builder.tables->heap + path->hops[hop].labels;

        ok = path->hops[hop].adjacency == version && path->hops[hop].label_count == version % 31;
        for (uint32_t i = 0; ok && i < version % 31; i++)
            ok = swerve_load_be32(labels + 4 * i) >> SWERVE_MPLS_LABEL_SHIFT == LABEL + version;
    }
    return ok;
}

/* NONE if the list is a mixture. */
static uint32_t version_of(uint32_t index)
{
    struct swerve_path_list list = swerve_path_list_at(builder.tables, index);

    if (!list.path_count)
        list = swerve_selected_list(builder.tables, list, SWERVE_FROM_EDGE);

    const struct swerve_path *first = swerve_tables_at(builder.tables, list.paths, 0, 0);
    uint32_t version = first->hops[0].adjacency;

    for (uint32_t i = 0; i < list.path_count; i++)
        if (!path_is_version(swerve_tables_at(builder.tables, list.paths, i, list.path_size),
                             version))
            return NONE;
    return list.path_count == 1 + version % 11 ? version : NONE;
}

static uint16_t add(uint32_t version)
{
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];
    uint16_t index;

    assert_ok(swerve_builder_add_path_list(&builder, paths, describe_version(version, paths),
                                           &index, &test_error));
    return index;
}

static bool replace(uint16_t index, uint32_t version)
{
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];

    return swerve_builder_replace_path_list(&builder, index, paths,
                                            describe_version(version, paths), &test_error);
}

static uint32_t live_bytes(void)
{
    return swerve_heap_usage(builder.heap).live;
}

static void a_list_lasts_while_a_label_or_a_selector_names_it(void **state)
{
    uint16_t list = add(3), selector;

    assert_ok(swerve_builder_bind_label(&builder, LABEL, list, &test_error));
    assert_ok(
        swerve_builder_add_selector(&builder, (uint16_t[]){list, list}, 2, &selector, &test_error));
    swerve_builder_release_path_list(&builder, list);
    assert_ok(swerve_builder_set_label(&builder, LABEL, SWERVE_NO_ROUTE, &test_error));
    assert_int_equal(swerve_label_lookup(builder.tables, LABEL), SWERVE_NO_ROUTE);
    assert_ok(replace(list, 4));
    assert_int_equal(version_of(selector), 4);

    swerve_builder_release_path_list(&builder, selector);
    assert_false(replace(list, 5));
    assert_int_equal(test_error.code, SWERVE_CODE_NOT_FOUND);
}

static void a_released_index_is_reused_only_after_the_readers_have_left(void **state)
{
    uint16_t last = 0, refused;

    for (uint32_t i = 0; i < LISTS; i++)
        last = add(i);
    swerve_builder_release_path_list(&builder, last);
    assert_false(swerve_builder_add_path_list(&builder, NULL, 0, &refused, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_TABLES_FULL);
    assert_int_equal(version_of(last), LISTS - 1);
    swerve_builder_reclaim(&builder);
    assert_int_equal(add(100), last);
}

static void change_everything(uint16_t list, uint16_t other, uint32_t version)
{
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];

    describe_version(version, paths);
    assert_ok(replace(list, version));
    assert_ok(swerve_builder_set_label(&builder, LABEL, version % 2 ? list : other, &test_error));
    assert_ok(swerve_builder_set_backup(&builder, 0, paths, &test_error));
    assert_ok(swerve_builder_begin_contexts(&builder, version, &test_error));
    for (uint32_t key = 0; key < version; key++)
        assert_ok(swerve_builder_add_context(&builder, key, paths, &test_error));
}

static void expect_everything(uint16_t list, uint16_t other, uint32_t version)
{
    const struct swerve_tables *tables = builder.tables;
    const struct swerve_context_entry *entry =
        swerve_tables_at(tables, tables->context_entries, 0, 0);

    assert_int_equal(version_of(list), version);
    assert_int_equal(swerve_label_lookup(tables, LABEL), version % 2 ? list : other);
    assert_true(path_is_version(swerve_tables_at(tables, tables->backups[0], 0, 0), version));
    assert_int_equal(tables->context_entry_count, version);
    assert_true(path_is_version(swerve_tables_at(tables, entry->repairs, 0, 0), version));
}

static void a_batch_shows_nothing_until_its_commit_and_leaks_nothing(void **state)
{
    uint16_t list = add(1), other = add(2);

    change_everything(list, other, 7);

    uint32_t before = live_bytes();

    swerve_builder_begin_batch(&builder);
    change_everything(list, other, 8);
    expect_everything(list, other, 7);
    swerve_builder_abandon_batch(&builder);
    expect_everything(list, other, 7);
    assert_int_equal(live_bytes(), before);

    swerve_builder_begin_batch(&builder);
    change_everything(list, other, 8);
    swerve_builder_commit_batch(&builder);
    expect_everything(list, other, 8);
    change_everything(list, other, 7);
    assert_int_equal(live_bytes(), before);
}

static void a_replacement_that_does_not_fit_leaves_the_list_whole(void **state)
{
    uint16_t list = add(1);
    uint32_t version = 1;

    while (replace(list, version % 900 + 1))
        version = version % 900 + 1;
    assert_int_equal(test_error.code, SWERVE_CODE_TABLES_FULL);
    assert_int_equal(version_of(list), version);
    swerve_builder_reclaim(&builder);
    assert_ok(replace(list, version + 1));
}

static void read_by_label(void *mixtures)
{
    *(uint32_t *)mixtures += version_of(swerve_label_lookup(builder.tables, LABEL)) == NONE;
}

/* In all, the versions take many times the heap's size. */
static void a_reader_sees_only_whole_versions_while_memory_is_reused(void **state)
{
    uint32_t mixtures = 0;
    struct reader reader = {.burst = read_by_label, .context = &mixtures};
    uint16_t list = add(1);
    uint64_t seed = 1;

    assert_ok(swerve_builder_bind_label(&builder, LABEL, list, &test_error));
    reader_start(&reader);
    for (uint32_t round = 0; round < 2000; round++) {
        uint16_t fresh = round % 4 ? 0 : add(random_below(&seed, SWERVE_MAX_ADJACENCIES));

        if (round % 8 == 4)
            assert_ok(swerve_builder_replace_selector(&builder, list, (uint16_t[]){fresh, fresh}, 2,
                                                      &test_error));
        else if (fresh)
            assert_ok(swerve_builder_set_label(&builder, LABEL, fresh, &test_error));
        else
            assert_ok(replace(list, random_below(&seed, SWERVE_MAX_ADJACENCIES)));
        swerve_builder_release_path_list(&builder, fresh && round % 8 == 0 ? list : fresh);
        if (round % 8 == 0)
            list = fresh;
        if (round % 8 == 7) {
            reader_wait(&reader);
            swerve_builder_reclaim(&builder);
        }
    }
    reader_stop(&reader);
    assert_int_equal(mixtures, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_list_lasts_while_a_label_or_a_selector_names_it, start,
                                        stop),
        cmocka_unit_test_setup_teardown(a_released_index_is_reused_only_after_the_readers_have_left,
                                        start, stop),
        cmocka_unit_test_setup_teardown(a_batch_shows_nothing_until_its_commit_and_leaks_nothing,
                                        start, stop),
        cmocka_unit_test_setup_teardown(a_replacement_that_does_not_fit_leaves_the_list_whole,
                                        start, stop),
        cmocka_unit_test_setup_teardown(a_reader_sees_only_whole_versions_while_memory_is_reused,
                                        start, stop),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
