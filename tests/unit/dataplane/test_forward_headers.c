/* What a program that includes the forwarding headers may rely on. */
#include "dataplane/forward/forward.h"
#include "dataplane/forward/memory_access.h"
#include "tests/support/packet_cases.h"

static void the_headers_compile_as_strict_c11(void **state)
{
    const char *source =
        scratch_file("strict.c", "#include \"dataplane/forward/forward.h\"\n"
                                 "#include \"dataplane/forward/memory_access.h\"\n"
                                 "#include \"dataplane/tables/encapsulation.h\"\n");
    struct process_result result = run("cc", "-std=c11", "-pedantic", "-Wall", "-Wextra", "-Werror",
                                       "-fsyntax-only", "-I", SWERVE_SOURCE, source);

    assert_that(result.status == 0, "%s", result.errors);
}

/* A back end of release 0.1 that runs the steps of a repair itself, in that release's names. */
static void the_released_names_still_repair_a_packet(void **state)
{
    static struct swerve_counters counters;
    struct swerve_tables *tables = pool_allocate(&test_pool, 1, swerve_tables_size(CASE_HEAP));
    const struct swerve_router router = {tables, tables->live, &counters, NULL};
    uint8_t buffer[128 + FRAME_MAX_BYTES];
    struct frame in, expected;

    case_router_build(tables);
    frame_build(
        &(struct frame_spec){CASE_PORT_MAC(3), .labels = "16002/9", .destination = "10.2.0.1"},
        &in);
    frame_build(&(struct frame_spec){CASE_NEIGHBOR_MAC(2), CASE_PORT_MAC(2),
                                     .labels = "18005/8 19002/8", .destination = "10.2.0.1"},
                &expected);
    memcpy(buffer + 128, in.bytes, in.size);

    struct swerve_packet packet = {.data = buffer + 128,
                                   .end = buffer + 128 + in.size,
                                   .buffer = buffer,
                                   .port = 3,
                                   .hurried = true};

    assert_int_equal(swerve_classify(tables, &packet), SWERVE_CONTINUE);
    assert_int_equal(swerve_packet_rest(&packet, packet.data), in.size);
    swerve_read_ttl_and_class(&packet);

    struct swerve_path_list list = swerve_path_list_at(tables, packet.path_list);
    struct swerve_way way = {.hop = swerve_path_at(&router, list, 0)->hops[0]};
    struct swerve_search search = {.way = way, .list = list};

    case_set_down(tables, 1 << 2, 1 << 1);
    assert_true(swerve_is_live(tables->live, SWERVE_HELD + way.hop.adjacency));
    assert_int_equal(swerve_search(&router, &search), SWERVE_FORWARDED);

    /* The router has context labels, so a labelled packet's repair is not in the fast path. */
    case_set_down(tables, 1 << 1, 0);
    assert_int_equal(swerve_find_repair(&router, &packet, list, 0, &way), SWERVE_CONTINUE);
    packet.hurried = false;
    assert_int_equal(swerve_find_repair(&router, &packet, list, 0, &way), SWERVE_REPAIRED);
    assert_int_equal(swerve_rewrite(&router, &packet, way, SWERVE_REPAIRED), SWERVE_REPAIRED);
    assert_int_equal(swerve_packet_length(&packet), expected.size);
    assert_memory_equal(packet.data, expected.bytes, expected.size);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_headers_compile_as_strict_c11),
        cmocka_unit_test(the_released_names_still_repair_a_packet),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
