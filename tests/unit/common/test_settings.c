/* An operator's settings survive a new plan. */
#include <pthread.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/channel/channel.h"
#include "control/common/config/keep_settings.h"
#include "tests/support/planned.h"
#include "tests/support/samples.h"

#define ROUTER(members) "{'swerve-router:router': {" members "}}"
#define PORTS(entries) \
    "{'swerve-router:router': {}, 'ietf-interfaces:interfaces': {'interface': [" entries "]}}"

static json_t *parse(const char *quoted)
{
    json_t *value = json_loads(replace_all(quoted, "'", "\""), 0, NULL);

    assert_that(value, "not JSON: %s", quoted);
    return value;
}

static void what_the_new_document_does_not_state_is_kept(void **state)
{
    /* The earlier document, the new one, and the result. */
    static const char *const cases[][3] = {
        {"{}", ROUTER("'name': 'A'"), ROUTER("'name': 'A'")},
        {ROUTER("'failover': {'hold-time': 5, 'poll-interval': 70}, 'plan-id': 'old'"),
         ROUTER("'failover': {'hold-time': 9}"),
         ROUTER("'failover': {'hold-time': 9, 'poll-interval': 70}")},
        {ROUTER("'routes': {'follow-kernel': true, 'convergence-delay': 0, 'table-size': 8}"),
         ROUTER(""), ROUTER("'routes': {'convergence-delay': 0, 'table-size': 8}")},
        {ROUTER("'echo': {'interval': 4000, 'multiplier': 5}, 'bfd': {'multiplier': 4}"),
         ROUTER("'echo': {'interval': 9000}"),
         ROUTER("'echo': {'interval': 9000, 'multiplier': 5}")},
        {ROUTER("'routes': {'file': 'f', 'peer': 'p'}"),
         ROUTER("'routes': {'follow-kernel': true}"), ROUTER("'routes': {'follow-kernel': true}")},
        {ROUTER(
             "'adjacency': [{'id': 1, 'neighbor': 'B', 'bfd': 'none'}, {'id': 2, 'neighbor': 'C'}],"
             "'routes': {'file': 'f', 'next-hop': [{'name': 'b', 'adjacency': 1},"
             "{'name': 'c', 'adjacency': 2}, {'name': 'd', 'destination': 'D'},"
             "{'name': 'e', 'destination': 'E'}]}"),
         ROUTER("'adjacency': [{'id': 1, 'neighbor': 'B', 'index': 1}, {'id': 2, 'neighbor': 'B'}],"
                "'destination': [{'name': 'D'}]"),
         ROUTER("'adjacency': [{'id': 1, 'neighbor': 'B', 'index': 1},"
                "{'id': 2, 'neighbor': 'B', 'bfd': 'none'}], 'destination': [{'name': 'D'}],"
                "'routes': {'file': 'f', 'next-hop': [{'name': 'b', 'adjacency': 2},"
                "{'name': 'd', 'destination': 'D'}]}")},
        {PORTS("{'name': 'gone'}, {'name': 'e', 'swerve-router:port': {'role': 'edge', 'dpdk': "
               "{'tap': 't'}}}"),
         PORTS("{'name': 'e', 'swerve-router:port': {}}, {'name': 'new'}"),
         PORTS("{'name': 'e', 'swerve-router:port': {'dpdk': {'tap': 't'}}}, {'name': 'new'}")},
        {ROUTER("'format-version': 1, 'dataplane': {'type': 'xdp'}"), ROUTER(""), ROUTER("")},
        {ROUTER("'format-version': 1, 'dataplane': {'type': 'xdp', 'idle-sleep': 5}"), ROUTER(""),
         ROUTER("'dataplane': {'idle-sleep': 5}")},
        {ROUTER("'format-version': 2, 'dataplane': {'type': 'xdp'}"), ROUTER(""),
         ROUTER("'dataplane': {'type': 'xdp'}")},
        {ROUTER("'format-version': 1, 'dataplane': {'type': 'dpdk'}"),
         ROUTER("'format-version': 1, 'dataplane': {'type': 'xdp'}"),
         ROUTER("'format-version': 1, 'dataplane': {'type': 'dpdk'}")},
        {ROUTER("'dataplane': {'type': 'dpdk'}"),
         ROUTER("'format-version': 2, 'dataplane': {'type': 'xdp'}"),
         ROUTER("'format-version': 2, 'dataplane': {'type': 'xdp'}")},
        {ROUTER("'failover': {'hold-time': 5}, 'adjacency': 7, 'routes': {'file': 'f'}"),
         ROUTER("'failover': 3, 'routes': []"), ROUTER("'failover': 3, 'routes': []")},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        json_t *earlier = parse(cases[i][0]), *document = parse(cases[i][1]),
               *wanted = parse(cases[i][2]);

        config_keep_settings(document, earlier);
        assert_that(json_equal(document, wanted), "case %zu: %s", i, json_dumps(document, 0));
        json_decref(earlier);
        json_decref(document);
        json_decref(wanted);
    }
}

static struct process_result plan_into(const char *folder, const char *links, const char *option)
{
    struct process_result result =
        run_swerve("plan", scratch_file("net.links", links), "-o", folder, option);

    assert_int_equal(result.status, 0);
    return result;
}

static void planning_over_edited_documents_keeps_the_edits(void **state)
{
    const char *folder = scratch_path("plan"), *path = plan_router_path(&test_pool, folder, "A");

    plan_into(folder, "A B 1\n", NULL);
    edit_file(path, "\"max-stack-depth\"",
              "\"dataplane\": {\"type\": \"dpdk\"}, "
              "\"routes\": {\"convergence-delay\": 700}, "
              "\"max-stack-depth\"");
    plan_into(folder, "C A 1\nA B 1\n", "--follow-kernel");

    struct plan_folder *plan = plan_folder_read(folder, &test_error);

    assert_ok(plan);
    assert_int_equal(plan->routers[1]->settings.convergence_delay_ms, 700);
    assert_int_equal(plan->routers[1]->settings.dataplane, DATAPLANE_DPDK);
    assert_true(plan->routers[1]->settings.follows_kernel);
    assert_int_equal(plan->routers[2]->settings.dataplane, DATAPLANE_XDP);
    plan_folder_free(plan);
    plan_into(folder, "A B 1\n", "--fresh");
    assert_null(strstr(read_file(path), "convergence-delay"));
}

static void a_document_names_a_back_end_only_if_one_was_chosen(void **state)
{
    const char *folder = scratch_path("named");
    /* The second plan's choice is kept by the third. */
    static const struct {
        const char *option;
        bool is_named;
    } steps[] = {{NULL, false}, {"--dataplane=xdp", true}, {NULL, true}, {"--fresh", false}};

    for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
        plan_into(folder, "A B 1\n", steps[i].option);

        struct plan_folder *plan = plan_folder_read(folder, &test_error);

        assert_ok(plan);
        assert_int_equal(plan->routers[0]->settings.names_dataplane, steps[i].is_named);
        assert_int_equal(plan->routers[0]->settings.dataplane, DATAPLANE_XDP);
        plan_folder_free(plan);
    }
}

static void an_earlier_document_that_cannot_be_read_is_named(void **state)
{
    const char *folder = scratch_path("plan");

    plan_into(folder, "A B 1\n", NULL);
    write_file(plan_router_path(&test_pool, folder, "B"), "{\n,", 3);

    const char *errors = plan_into(folder, "A B 1\n", NULL).errors;

    assert_contains(errors, "the earlier settings of 'B' are not kept");
    assert_contains(errors, "B.json:2: ");
}

/* Refuses every "get", and accepts any other request. */
static void *serve_without_settings(void *listener)
{
    int client;

    while ((client = accept(*(int *)listener, NULL, NULL)) >= 0) {
        FILE *stream = fdopen(client, "r");
        char *request = NULL;
        size_t size;

        if (getline(&request, &size, stream) > 0)
            dprintf(client, strstr(request, "\"get\"") ? "{\"error\": \"not now\", \"kind\": 3}\n"
                                                       : "{\"result\": {}}\n");
        free(request);
        fclose(stream);
    }
    return NULL;
}

static void apply_commits_nothing_if_it_cannot_read_the_settings_to_keep(void **state)
{
    const char *path = scratch_path("socket");
    const char *document =
        scratch_file("router.json", "{\"swerve-router:router\": {\"plan-id\": \"1\"}}");
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_un address;
    pthread_t thread;

    assert_ok(channel_address(path, &address, &test_error));
    assert_int_equal(bind(listener, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(listener, 4), 0);
    assert_int_equal(pthread_create(&thread, NULL, serve_without_settings, &listener), 0);

    struct process_result keeping = run_swerve("apply", document, "--socket", path);
    struct process_result resetting =
        run_swerve("apply", document, "--socket", path, "--reset-settings");

    shutdown(listener, SHUT_RDWR);
    pthread_join(thread, NULL);
    close(listener);
    assert_int_equal(keeping.status, 3);
    assert_contains(keeping.errors, "not now");
    assert_int_equal(resetting.status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_the_new_document_does_not_state_is_kept),
        cmocka_unit_test(planning_over_edited_documents_keeps_the_edits),
        cmocka_unit_test(a_document_names_a_back_end_only_if_one_was_chosen),
        cmocka_unit_test(an_earlier_document_that_cannot_be_read_is_named),
        cmocka_unit_test(apply_commits_nothing_if_it_cannot_read_the_settings_to_keep),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
