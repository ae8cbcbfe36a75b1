/* How errors cross the daemon's socket, between peers of this release and of others. */
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/channel/server.h"
#include "tests/support/support.h"

/* The error that a client makes of this reply. */
static struct swerve_error error_for(const char *reply)
{
    struct swerve_error error;
    int ends[2];

    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    assert_int_equal(write(ends[1], reply, strlen(reply)), strlen(reply));

    struct connection connection = {.path = "socket", .socket = ends[0], .events = json_array()};

    assert_false(connection_tell(&connection, json_pack("{ss}", "request", "ping"), &error));
    connection_close(&connection);
    close(ends[1]);
    return error;
}

static json_t *refuse_for_room(void *context, const struct channel_call *call,
                               struct swerve_error *error)
{
    swerve_fail_as(error, SWERVE_CODE_TABLES_FULL, "no room");
    return NULL;
}

static void ignore_client(void *context, uint32_t client)
{
}

static void a_client_gets_the_code_that_the_daemon_failed_with(void **state)
{
    const char *path = scratch_path("socket");
    struct channel *channel = channel_listen(
        &(struct channel_spec){path, NONE, NONE, NULL, refuse_for_room, ignore_client},
        &test_error);
    struct pollfd waits[CHANNEL_WAITS];
    struct connection connection;
    char reply[256] = "";

    assert_ok(channel);
    assert_ok(connection_open(&connection, path, &test_error));
    dprintf(connection.socket, "{\"request\": \"put\"}\n");
    /* One round accepts the client, and the next answers it. */
    for (int round = 0; round < 2; round++) {
        channel_prepare(channel, waits);
        assert_int_equal(poll(waits, CHANNEL_WAITS, -1), 1);
        channel_serve(channel, waits);
    }
    assert_true(read(connection.socket, reply, sizeof reply - 1) > 0);
    connection_close(&connection);
    channel_close(channel);

    struct swerve_error error = error_for(reply);

    assert_int_equal(error.kind, SWERVE_ERROR_INPUT);
    assert_int_equal(error.code, SWERVE_CODE_TABLES_FULL);
    assert_string_equal(error.message, "no room");
}

static void a_reply_without_a_usable_code_gets_that_of_its_kind(void **state)
{
    static const struct {
        const char *members;
        enum swerve_error_kind kind;
        uint32_t code;
    } rows[] = {
        {"\"kind\": 2", SWERVE_ERROR_INPUT, SWERVE_CODE_INVALID},
        {"\"kind\": 3", SWERVE_ERROR_SYSTEM, SWERVE_CODE_SYSTEM},
        {"\"kind\": 3, \"code\": -1", SWERVE_ERROR_SYSTEM, SWERVE_CODE_SYSTEM},
        {"\"kind\": 3, \"code\": \"5\"", SWERVE_ERROR_SYSTEM, SWERVE_CODE_SYSTEM},
        {"\"kind\": 3, \"code\": 4294967301", SWERVE_ERROR_SYSTEM, SWERVE_CODE_SYSTEM},
        {"\"kind\": 3, \"code\": 5", SWERVE_ERROR_SYSTEM, SWERVE_CODE_PERMISSION},
        {"\"kind\": 2, \"code\": 1000", SWERVE_ERROR_INPUT, 1000},
    };

    for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
        struct swerve_error error = error_for(text("{\"error\": \"no\", %s}\n", rows[i].members));

        assert_that(error.kind == rows[i].kind && error.code == rows[i].code, "row %zu", i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_client_gets_the_code_that_the_daemon_failed_with),
        cmocka_unit_test(a_reply_without_a_usable_code_gets_that_of_its_kind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
