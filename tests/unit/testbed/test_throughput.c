/* The search of RFC 2544, against a model of a router and a generator. */
#include "control/testbed/measure/results.h"
#include "control/testbed/measure/throughput.h"
#include "tests/support/support.h"

#define UNLIMITED 1e12

/* In frames a second. */
struct generator {
    double sends, forwards, receives;
};

static void run_model(struct generator *model, const struct trial *trial,
                      struct trial_result *result)
{
    double sent = fmin(trial->rate, model->sends), forwarded = fmin(sent, model->forwards);

    *result = (struct trial_result){
        .sent = (uint64_t)(sent * trial->seconds),
        .rate = sent,
        .received = (uint64_t)(fmin(forwarded, model->receives) * trial->seconds)};
    result->overflowed = (uint64_t)(forwarded * trial->seconds) - result->received;
}

static bool search(struct generator model, double loss, struct throughput *found)
{
    uint16_t size = 64;

    return throughput_search(&(struct generator_type){NULL, run_model, NULL, NULL}, &model,
                             (struct trial){.sizes = &size, .size_count = 1},
                             &(struct throughput_options){10e9, 1, loss}, found, &test_error);
}

static void the_rate_is_found_to_a_hundredth_with_what_limits_it(void **state)
{
    static const struct {
        struct generator model;
        double loss, rate;
        enum throughput_limit limit;
    } cases[] = {
        {{UNLIMITED, UNLIMITED, UNLIMITED}, 0, 14880952, LIMIT_LINE},
        {{UNLIMITED, 3e6, UNLIMITED}, 0, 3e6, LIMIT_ROUTER},
        {{UNLIMITED, 4e4, UNLIMITED}, 0, 4e4, LIMIT_ROUTER},
        {{UNLIMITED, 3e6, UNLIMITED}, 0.25, 4e6, LIMIT_ROUTER},
        {{5e6, 3e6, UNLIMITED}, 0, 3e6, LIMIT_ROUTER},
        {{2e6, 3e6, UNLIMITED}, 0, 2e6, LIMIT_GENERATOR},
        {{UNLIMITED, 3e6, 1e6}, 0, 1e6, LIMIT_GENERATOR},
    };
    struct throughput found;

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_ok(search(cases[i].model, cases[i].loss, &found));
        assert_in_range(found.best.rate, cases[i].rate * 0.99, cases[i].rate + 1);
        assert_int_equal(found.limit, cases[i].limit);
    }
    assert_false(search((struct generator){UNLIMITED, 0, UNLIMITED}, 0, &found));
    assert_contains(test_error.message, "came back");
}

static void imix_is_seven_to_four_to_one(void **state)
{
    uint16_t sizes[12];
    uint32_t sum = 0;

    for (uint32_t count = throughput_sizes(0, SWERVE_IPV4, sizes); count--;)
        sum += sizes[count];
    assert_int_equal(sum, 7 * 64 + 4 * 594 + 1518);
}

static void a_percentile_is_a_value_that_was_seen(void **state)
{
    double values[] = {4, 1, 3, 100, 2};

    assert_true(results_percentile(values, 5, 0.5) == 3 &&
                results_percentile(values, 5, 0.99) == 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rate_is_found_to_a_hundredth_with_what_limits_it),
        cmocka_unit_test(imix_is_seven_to_four_to_one),
        cmocka_unit_test(a_percentile_is_a_value_that_was_seen),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
