/* A short run of each fuzz target, which is the same every time and needs no libFuzzer. */
#include "control/common/base/random.h"
#include "tests/fuzz/targets.h"

enum {
    ROUNDS = 3000,
    MOST_BYTES = 1 << 16
};

/* Flips a bit, or sets a byte to one from elsewhere, or removes or repeats a stretch. */
static size_t mutate(uint8_t *bytes, size_t size, uint64_t *seed)
{
    size_t at = random_below(seed, (uint32_t)size), other = random_below(seed, (uint32_t)size);
    size_t length = random_below(seed, (uint32_t)fmin(40, (double)(size - at)));

    switch (random_below(seed, 4)) {
    case 0:
        bytes[at] ^= (uint8_t)(1 << random_below(seed, 8));
        return size;
    case 1:
        bytes[at] = bytes[other];
        return size;
    case 2:
        memmove(bytes + at, bytes + at + length, size - at - length);
        return size - length;
    default:
        memmove(bytes + at + length, bytes + at, size - at);
        return size + length;
    }
}

static void spoilt_samples_are_handled_soundly(void **state)
{
    static uint8_t bytes[2 * MOST_BYTES];
    const struct fuzz_target *target = *state;
    sample_list samples = {0};
    uint32_t accepted = 0;
    uint64_t seed = 1;

    target->add_samples(&samples);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        const struct sample *sample = &samples.items[round % samples.count];
        size_t size = sample->size;

        assert_in_range(size, 1, MOST_BYTES);
        memcpy(bytes, sample->bytes, size);
        for (uint32_t changes = 1 + random_below(&seed, 3); changes--;)
            size = mutate(bytes, size, &seed);

        /* Of just that size, so that ASan sees a read past its end. */
        uint8_t *exact = memcpy(memory_checked(malloc(size)), bytes, size);

        accepted += target->feed(exact, size);
        free(exact);
    }
    assert_in_range(accepted, ROUNDS / 100, ROUNDS - ROUNDS / 100);
}

int main(void)
{
    static const struct fuzz_target *const targets[] = {FUZZ_TARGETS};
    struct CMUnitTest tests[ARRAY_SIZE(targets)];

    for (size_t i = 0; i < ARRAY_SIZE(targets); i++)
        tests[i] = (struct CMUnitTest){targets[i]->name, spoilt_samples_are_handled_soundly,
                                       .initial_state = (void *)targets[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
