#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/text.h"

#include "control/cli/command.h"
#include "control/cli/output.h"
#include "control/common/route_files/fast_table.h"
#include "control/common/route_files/table.h"
#include "dataplane/fib/fib_batch.h"
#include "dataplane/fib/succinct/xbw.h"

static const struct option_spec options[] = {
    {"--layout", "L", "fast (the default), which forwards; or xbw, the smallest", NULL},
    {"--updates", "FILE", "apply these add and del lines first", NULL},
    {"--peer", "PEER", "of an MRT dump: an address, an AS such as AS3333, or an index", NULL},
    {"--sparse-limit", "N", "with fast: 0 is fastest, 48 smallest", NULL},
    {"--block-bits", "N", "with xbw: 32, 64, 128 or 256 (the default)", NULL},
    OPTION_JSON,
    {0},
};

static const struct option_spec update_options[] = {OPTION_SOCKET, OPTION_JSON, {0}};

enum layout {
    LAYOUT_FAST,
    LAYOUT_XBW
};
static const char *const layouts[] = {"fast", "xbw", NULL};

/* A family without routes has neither table. */
struct family {
    struct fast_table fast;
    struct swerve_xbw *xbw;
    size_t prefixes;
};

struct fib {
    struct route_table routes;
    uint32_t layout, sparse_limit, block_bits;
    struct family families[SWERVE_FAMILIES];
    uint64_t build_time;
};

/* The changes from `first_update` on come from the update file. */
static bool build_family(struct fib *fib, enum swerve_family index, uint32_t first_update,
                         struct swerve_error *error)
{
    struct family *family = &fib->families[index];
    struct swerve_route *changes = fib->routes.changes[index].items;
    size_t count = fib->routes.changes[index].count;

    if (!count)
        return true;
    if (fib->layout == LAYOUT_XBW) {
        family->xbw = swerve_routes_settle(changes, &count, error)
                          ? swerve_xbw_create(changes, count, fib->block_bits, error)
                          : NULL;
        family->prefixes = count;
        return family->xbw != NULL;
    }
    if (!fast_table_open(&family->fast, index, fib->sparse_limit, error))
        return false;
    if (!swerve_fib_update(family->fast.writer, changes, first_update, error))
        return false;
    if (!fast_table_replay(&family->fast, changes + first_update, count - first_update, error))
        return false;
    family->prefixes = swerve_fib_stats(family->fast.writer).prefixes;
    return true;
}

static bool read_options(struct fib *fib, const struct arguments *arguments,
                         struct swerve_error *error)
{
    fib->sparse_limit = SWERVE_DEFAULT_SPARSE_LIMIT;
    fib->block_bits = 256;
    if (!option_choice(arguments, "--layout", layouts, &fib->layout, error))
        return false;

    const char *foreign = fib->layout == LAYOUT_FAST ? "--block-bits" : "--sparse-limit";

    if (option_given(arguments, foreign))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "%s does not go with --layout %s",
                              foreign, layouts[fib->layout]);
    return option_number(arguments, "--sparse-limit", 0, SWERVE_EF_MAX_CLASS, &fib->sparse_limit,
                         error) &&
           option_number(arguments, "--block-bits", 32, 256, &fib->block_bits, error);
}

static bool build(struct fib *fib, const struct arguments *arguments, struct swerve_error *error)
{
    const char *updates = option_value(arguments, "--updates", NULL);

    if (!read_options(fib, arguments, error) ||
        !routes_read(&fib->routes, arguments->operands.items[0],
                     option_value(arguments, "--peer", NULL), error))
        return false;

    uint32_t ipv4 = fib->routes.changes[SWERVE_IPV4].count,
             ipv6 = fib->routes.changes[SWERVE_IPV6].count;

    if (updates && !routes_read_updates(&fib->routes, updates, error))
        return false;

    uint64_t start = clock_now();
    bool ok =
        build_family(fib, SWERVE_IPV4, ipv4, error) && build_family(fib, SWERVE_IPV6, ipv6, error);

    fib->build_time = clock_now() - start;
    return ok;
}

static bool with_fib(const struct arguments *arguments,
                     bool (*use)(const struct fib *, bool json, struct swerve_error *),
                     struct swerve_error *error)
{
    struct fib fib = {0};
    bool ok = build(&fib, arguments, error) && use(&fib, option_given(arguments, "--json"), error);

    for (struct family *family = fib.families; family < fib.families + SWERVE_FAMILIES; family++) {
        fast_table_close(&family->fast);
        swerve_xbw_free(family->xbw);
    }
    pool_free(&fib.routes.pool);
    return ok;
}

static json_t *share(double part, double whole)
{
    return json_rounded(whole > 0 ? part / whole : 0);
}

static json_t *family_json(const struct family *family)
{
    json_t *result = json_pack("{sI}", "prefixes", (json_int_t)family->prefixes), *more;
    size_t bytes;

    if (family->xbw) {
        struct swerve_xbw_stats stats = swerve_xbw_stats(family->xbw);

        bytes = stats.bytes;
        more = json_pack("{sI so sI}", "leaves", (json_int_t)stats.leaves, "next_hop_entropy",
                         json_rounded(stats.entropy), "entropy_bound_bytes",
                         (json_int_t)(stats.bound_bytes + 0.5));
    } else {
        struct swerve_fib_stats stats = swerve_fib_stats(family->fast.writer);
        uint32_t blocks = stats.blocks.elias_fano + stats.blocks.plain;

        bytes = stats.bytes;
        more = json_pack("{si so so si si si}", "blocks", blocks, "elias_fano_share",
                         share(stats.blocks.elias_fano, blocks), "plain_share",
                         share(stats.blocks.plain, blocks), "elias_fano_bytes",
                         stats.blocks.elias_fano_bytes, "plain_bytes", stats.blocks.plain_bytes,
                         "blocks_saved_by_sharing", stats.blocks.shared);
    }
    json_object_update_new(result,
                           json_pack("{sI so}", "bytes", (json_int_t)bytes, "bytes_per_prefix",
                                     share((double)bytes, (double)family->prefixes)));
    json_object_update_new(result, more);
    return result;
}

static void add_rows(struct table *table, json_t *object, const char *indent)
{
    const char *key;
    json_t *value;

    json_object_foreach (object, key, value) {
        char *name = pool_printf(&table->pool, "%s%s", indent, key);

        for (char *at = name; (at = strchr(at, '_'));)
            *at = ' ';
        if (json_is_real(value))
            table_row(table, "%s\t%.3f", name, json_real_value(value));
        else if (json_is_integer(value))
            table_row(table, "%s\t%lld", name, json_integer_value(value));
        else
            table_row(table, "%s\t%s", name, json_text_at(object, key));
        add_rows(table, value, "  ");
    }
}

/* Takes over the value. */
static void print_result(json_t *result, bool json)
{
    struct table table = {0};

    if (json) {
        output_json(result);
        return;
    }
    add_rows(&table, result, "");
    table_print(&table);
    json_decref(result);
}

static bool print_stats(const struct fib *fib, bool json, struct swerve_error *error)
{
    static const char *const totals[] = {"prefixes", "bytes", "entropy_bound_bytes"};
    json_t *families = json_object(), *result = json_pack("{ss}", "layout", layouts[fib->layout]);

    for (uint32_t i = 0; i < SWERVE_FAMILIES; i++)
        if (fib->families[i].xbw || fib->families[i].fast.fib)
            json_object_set_new(families, i == SWERVE_IPV4 ? "ipv4" : "ipv6",
                                family_json(&fib->families[i]));
    for (size_t i = 0; i < ARRAY_SIZE(totals) - (fib->layout == LAYOUT_FAST); i++)
        json_object_set_new(
            result, totals[i],
            json_integer(json_integer_at(json_object_get(families, "ipv4"), totals[i]) +
                         json_integer_at(json_object_get(families, "ipv6"), totals[i])));
    json_object_update_new(
        result, json_pack("{si so ss*}", "next_hops", fib->routes.next_hops.count, "build_seconds",
                          json_rounded((double)fib->build_time / SECOND), "kernel",
                          fib->layout == LAYOUT_FAST ? swerve_fib_kernels()[0]->name : NULL));
    json_object_update_new(result, families);
    print_result(result, json);
    return true;
}

static bool look_up(const struct fib *fib, const char *text, uint32_t *value,
                    struct swerve_error *error)
{
    struct swerve_prefix address;

    if (strchr(text, '/'))
        return swerve_fail(error, "'%.80s' is a prefix, not an address", text);
    if (!swerve_address_parse(text, &address, error))
        return false;

    const struct family *family = &fib->families[address.family];
    struct swerve_key key = swerve_prefix_key(&address);

    *value = family->xbw        ? swerve_xbw_lookup(family->xbw, key)
             : family->fast.fib ? swerve_fib_lookup(family->fast.fib, family->fast.bytes, key)
                                : SWERVE_NO_ROUTE;
    return true;
}

/* Answers each line as it is read, so that the command works interactively and in a pipe. */
static bool answer_lines(const struct fib *fib, bool json, struct swerve_error *error)
{
    char line[256];
    size_t printed = 0;

    for (uint32_t number = 1; fgets(line, sizeof line, stdin); number++) {
        char *text = line + (number == 1 && strncmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
        uint32_t value;

        text += strspn(text, " \t");
        for (char *end = text + strlen(text); end > text && strchr(" \t\r\n", end[-1]);)
            *--end = '\0';
        if (!*text)
            continue;
        if (!look_up(fib, text, &value, error))
            return swerve_fail_within(error, "standard input:%u", number);
        if (json)
            output_json_element(value ? json_string(routes_name(&fib->routes, value)) : json_null(),
                                &printed);
        else
            puts(routes_name(&fib->routes, value));
    }
    if (json)
        output_json_element(NULL, &printed);
    return !ferror(stdin) || swerve_fail_system(error, errno, "cannot read standard input");
}

static bool stats(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return with_fib(arguments, print_stats, error);
}

static bool lookup(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return with_fib(arguments, answer_lines, error);
}

static bool update(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    char *path = realpath(arguments->operands.items[0], NULL);

    if (!path)
        return swerve_fail(error, "%s: %s", arguments->operands.items[0], strerror(errno));

    json_t *result =
        channel_request(socket_option(arguments),
                        json_pack("{ss ss}", "request", "update-routes", "file", path), error);

    free(path);
    if (result)
        print_result(result, option_given(arguments, "--json"));
    return result != NULL;
}

const struct command command_fib_stats = {
    "fib stats", "ROUTES", "Compress a routing table, and report its size", options, stats};
const struct command command_fib_lookup = {"fib lookup", "ROUTES",
                                           "Print the next hop of each address on standard input",
                                           options, lookup};
const struct command command_fib_update = {
    "fib update", "UPDATES", "Change a running router's routes", update_options, update};
