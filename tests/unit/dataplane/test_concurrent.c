/* Lookups on one thread while another changes the table. Also run under ThreadSanitizer. */
#include "control/common/route_files/fast_table.h"
#include "dataplane/fib/fib_batch.h"
#include "tests/support/reader.h"
#include "tests/support/routing_tables.h"
#include "tests/support/support.h"

enum {
    CHANGES = CASES(2400),
    PROBES = 256
};

/* answers[n] holds what each probe's answer is after n changes. */
struct race {
    struct fast_table table;
    enum swerve_family family;
    uint32_t addresses[4 * PROBES];
    uint16_t answers[CHANGES + 1][PROBES];
    atomic_uint begun, finished;
    unsigned long wrong, overlapped;
};

/* Each answer must have been correct at some moment during the burst. */
static void look_up(void *context)
{
    struct race *race = context;
    const struct swerve_fib_kernel *const *kernels = swerve_fib_kernels();
    static size_t turn;
    uint32_t values[PROBES];

    turn = kernels[turn + 1] ? turn + 1 : 0;
#ifdef __SANITIZE_THREAD__
    /* Vector loads are plain ones that rely on x86's ordering, which the sanitizer does not model.
     */
    while (kernels[turn + 1])
        turn++;
#endif

    /* Relaxed, so that only the table's own ordering protects its blocks. */
    uint32_t first = atomic_load_explicit(&race->finished, memory_order_relaxed);

    atomic_signal_fence(memory_order_seq_cst);
    if (race->family == SWERVE_IPV4)
        kernels[turn]->ipv4(race->table.fib, race->table.bytes, race->addresses, values, PROBES);
    else
        kernels[turn]->ipv6(race->table.fib, race->table.bytes, (uint8_t *)race->addresses, values,
                            PROBES);

    uint32_t last = race->begun;

    race->overlapped += first != last;
    for (size_t probe = 0; probe < PROBES; probe++) {
        uint32_t moment = first;

        while (moment <= last && race->answers[moment][probe] != values[probe])
            moment++;
        race->wrong += moment > last;
    }
}

static void prepare(struct race *race, const struct swerve_route *changes)
{
    struct swerve_prefix probes[PROBES];
    struct naive_trie naive = {0};

    for (size_t i = 0; i < PROBES; i++) {
        probes[i] = prefix_edge(&changes[i * CHANGES / PROBES].prefix, i % PREFIX_EDGES);
        if (race->family == SWERVE_IPV4)
            race->addresses[i] = swerve_load_be32(probes[i].bytes);
        else
            memcpy(race->addresses + 4 * i, probes[i].bytes, 16);
    }
    for (size_t done = 0; done < CHANGES; done++) {
        naive_apply(&naive, &changes[done], 1);
        for (size_t i = 0; i < PROBES; i++)
            race->answers[done + 1][i] = (uint16_t)naive_lookup(&naive, &probes[i]);
    }
    pool_free(&naive.pool);
}

static void no_answer_is_wrong_at_any_instant(void **state)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct race *race = POOL_ARRAY(&test_pool, struct race, 1);
        struct swerve_route *changes = POOL_ARRAY(&test_pool, struct swerve_route, CHANGES);
        struct reader reader = {.burst = look_up, .context = race};

        race->family = seed % 2;
        random_changes(seed, race->family, seed < 2 ? UINT16_MAX : 200, changes, CHANGES);
        prepare(race, changes);
        assert_ok(fast_table_open(&race->table, race->family,
                                  seed < 4 ? SWERVE_DEFAULT_SPARSE_LIMIT : SWERVE_EF_MAX_CLASS,
                                  &test_error));
        reader_start(&reader);
        for (size_t i = 0; i < CHANGES; i++) {
            race->begun++;
            assert_ok(swerve_fib_update(race->table.writer, &changes[i], 1, &test_error));
            race->finished++;
            if (i % 16 == 0) {
                reader_wait(&reader);
                swerve_heap_reclaim(race->table.heap);
            }
        }
        reader_stop(&reader);
        assert_int_equal(race->wrong, 0);
        assert_true(race->overlapped > 0);
        fast_table_close(&race->table);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_answer_is_wrong_at_any_instant),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
