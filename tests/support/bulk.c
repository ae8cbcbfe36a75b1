#include "tests/support/bulk.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "control/testbed/lab/host.h"
#include "tests/support/live.h"

enum {
    /* A prime, so that a segment in the wrong place never matches. It is sent every millisecond. */
    PATTERN_BYTES = 60013,
    MEGABYTE = 1 << 20
};

struct bulk {
    int sender, receiver;
    uint8_t pattern[PATTERN_BYTES];
    _Atomic uint64_t arrived;
    atomic_bool stopping, is_broken;
    pthread_t thread;
};

static bool receive_all(struct bulk *bulk)
{
    uint8_t received[PATTERN_BYTES];

    for (;;) {
        size_t offset = bulk->arrived % PATTERN_BYTES;
        ssize_t size = recv(bulk->receiver, received, PATTERN_BYTES - offset, 0);

        if (size <= 0)
            return size < 0 && errno == EAGAIN;
        if (memcmp(received, bulk->pattern + offset, (size_t)size) != 0)
            return false;
        bulk->arrived += (size_t)size;
    }
}

/* It gives up by itself, since a test that fails does not stop it. */
static void *pump(void *argument)
{
    struct bulk *bulk = argument;
    uint64_t give_up = clock_now() + 5 * PATIENCE;
    size_t offset = 0;

    while (!bulk->stopping && !bulk->is_broken && clock_now() < give_up) {
        ssize_t size =
            send(bulk->sender, bulk->pattern + offset, PATTERN_BYTES - offset, MSG_NOSIGNAL);

        bulk->is_broken = (size < 0 && errno != EAGAIN) || !receive_all(bulk);
        if (size > 0)
            offset = (offset + (size_t)size) % PATTERN_BYTES;
        clock_sleep(MILLISECOND);
    }
    return NULL;
}

struct bulk *bulk_start(const struct lab_site *from, const struct lab_site *to,
                        enum swerve_family family)
{
    static uint16_t port = 5000;
    struct bulk *bulk = POOL_ARRAY(&test_pool, struct bulk, 1);
    struct host_address target = host_endpoint(&to->addresses[family], ++port);
    int listener = site_socket(to, family, SOCK_STREAM | SOCK_NONBLOCK, port, &test_error);
    uint64_t seed = port;

    for (size_t i = 0; i < PATTERN_BYTES; i++)
        bulk->pattern[i] = (uint8_t)random_next(&seed);
    bulk->sender = site_socket(from, family, SOCK_STREAM | SOCK_NONBLOCK, 0, &test_error);
    assert_ok(listener >= 0 && bulk->sender >= 0);
    assert_return_code(listen(listener, 1), errno);
    assert_true(connect(bulk->sender, host_sockaddr(&target), target.size) == 0 ||
                errno == EINPROGRESS);
    wait_until((bulk->receiver = accept4(listener, NULL, NULL, SOCK_NONBLOCK)) >= 0);
    close(listener);
    assert_int_equal(pthread_create(&bulk->thread, NULL, pump, bulk), 0);
    return bulk;
}

void bulk_expect_progress(struct bulk *bulk)
{
    uint64_t goal = bulk->arrived + MEGABYTE;

    wait_until(bulk->arrived >= goal || bulk->is_broken);
    assert_false(bulk->is_broken);
}

void bulk_finish(struct bulk *bulk)
{
    bulk->stopping = true;
    pthread_join(bulk->thread, NULL);
    close(bulk->sender);
    close(bulk->receiver);
    assert_false(bulk->is_broken);
}
