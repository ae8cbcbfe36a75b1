/* fuzz TARGET CORPUS [LIBFUZZER-OPTION]...; or with a file in place of the folder, it runs that. */
#include <stdio.h>
#include <sys/stat.h>

#include "tests/fuzz/targets.h"

int LLVMFuzzerRunDriver(int *count, char ***words, int (*feed)(const uint8_t *bytes, size_t size));

static const struct fuzz_target *const targets[] = {FUZZ_TARGETS}, *chosen;

static int run_chosen(const uint8_t *bytes, size_t size)
{
    chosen->feed(bytes, size);
    return 0;
}

int main(int count, char **words)
{
    sample_list samples = {0};
    struct stat corpus;

    for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
        if (count == 1)
            puts(targets[i]->name);
        else if (strcmp(words[1], targets[i]->name) == 0)
            chosen = targets[i];
    }
    if (count < 3 || !chosen)
        return count == 1 ? 0 : 2;
    setenv("CMOCKA_TEST_ABORT", "1", true);
    if (stat(words[2], &corpus) == 0 && S_ISDIR(corpus.st_mode))
        chosen->add_samples(&samples);
    for (uint32_t i = 0; i < samples.count; i++)
        write_file(text("%s/sample%u", words[2], i), samples.items[i].bytes, samples.items[i].size);
    words[1] = words[0];
    words++;
    count--;
    return LLVMFuzzerRunDriver(&count, &words, run_chosen);
}
