#include "control/common/linux/dpdk_arguments.h"

#include <regex.h>
#include <string.h>

#include "control/common/base/pool.h"

#define NAME "[[:alnum:]_][[:alnum:]_.-]*"
#define NUMBER "(0x[[:xdigit:]]+|[0-9]+)"

/* Any driver option is allowed if its value is a number, which cannot name a file or a command. */
#define PCI_DEVICE \
    "(pci:)?([[:xdigit:]]{4,8}:)?[[:xdigit:]]{1,2}:[[:xdigit:]]{1,2}\\.[0-7](," NAME "=" NUMBER ")*"

/*
 * Only these options are allowed: "driver" could choose another driver, and "xdp_prog" loads code.
 */
#define VIRTUAL_DEVICE                                                                     \
    "(vdev:)?net_(af_packet|af_xdp|null|ring|tap)[[:alnum:]_]*(,iface=" NAME               \
    "|,(qpairs|blocksz|framesz|framecnt|qdisc_bypass|start_queue|queue_count|shared_umem|" \
    "busy_budget|force_copy|size|copy|no-rx)=" NUMBER ")*"

#define DEVICE PCI_DEVICE "|" VIRTUAL_DEVICE

/* Patterns for the names of options, and for their values; NULL for those that take none. */
static const struct eal_option {
    const char *names, *values;
} harmless_options[] = {
    {"-v|--no-(huge|pci|shconf|hpet|telemetry)|--telemetry|--in-memory|--legacy-mem|--huge-unlink|"
     "--single-file-segments|--match-allocations",
     NULL},
    {"-[clmnrsS]|--lcores|--main-lcore|--socket-(mem|limit)|--base-virtaddr|--iova-mode|"
     "--log-level|--force-max-simd-bitwidth|--vfio-(intr|vf-token)",
     "[[:alnum:]_.,:*@() -]+"},
    {"--file-prefix", NAME},
    {"--huge-dir", "/dev/hugepages"},
    {"--proc-type", "primary"},
    {"-[ab]|--allow|--block|--vdev", DEVICE},
};

/* The whole text must match. */
static bool matches(const char *text, const char *pattern)
{
    struct pool pool = {0};
    regex_t compiled;
    bool found = false;

    if (regcomp(&compiled, pool_printf(&pool, "^(%s)$", pattern), REG_EXTENDED | REG_NOSUB) == 0) {
        found = regexec(&compiled, text, 0, NULL, 0) == 0;
        regfree(&compiled);
    }
    pool_free(&pool);
    return found;
}

bool dpdk_device_is_harmless(const char *device)
{
    return matches(device, DEVICE);
}

/*
 * getopt_long() also accepts abbreviations and runs of short options. This does not, so they count
 * as risky.
 */
static const struct eal_option *find_option(const char *word, size_t length)
{
    struct pool pool = {0};
    const char *name = pool_printf(&pool, "%.*s", (int)length, word);
    const struct eal_option *found = NULL;

    for (size_t i = 0; !found && i < ARRAY_SIZE(harmless_options); i++)
        if (matches(name, harmless_options[i].names))
            found = &harmless_options[i];
    pool_free(&pool);
    return found;
}

const char *dpdk_find_risky_word(const char *const *words, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        bool is_long = strncmp(words[i], "--", 2) == 0;
        size_t length = is_long ? strcspn(words[i], "=") : strnlen(words[i], 2);
        const struct eal_option *option = find_option(words[i], length);
        const char *value = words[i][length] ? words[i] + length + is_long : NULL;

        if (!option)
            return words[i];
        if (option->values && !value && i + 1 < count)
            value = words[++i];

        bool is_harmless = option->values ? value && matches(value, option->values) : !value;

        if (!is_harmless)
            return words[i];
    }
    return NULL;
}
