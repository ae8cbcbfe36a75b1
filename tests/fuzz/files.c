/* The readers of users' files. */
#include <glob.h>
#include <sys/mman.h>
#include <unistd.h>

#include "control/common/base/text.h"
#include "control/common/config/compile.h"
#include "control/common/route_files/table.h"
#include "control/common/yang/schema.h"
#include "tests/fuzz/targets.h"
#include "tests/support/planned.h"
#include "tests/support/samples.h"

#define RING "A B 1\nB C 1\nC D 1\nD E 1\nE A 1\n"
#define STEERED RING "policy A C via E\npolicy A B service D link C B\n"
#define OVERLAID RING "virtual-router V A\nvirtual-link B V 9\nvirtual-link V E 2\n"

/* A path that has these bytes, until the next call. */
static const char *in_memory(const uint8_t *bytes, size_t size)
{
    static const char *path;
    static int file;

    if (!path)
        path = text("/proc/self/fd/%d", file = memfd_create("input", MFD_CLOEXEC));
    assert_true(ftruncate(file, 0) == 0 && pwrite(file, bytes, size, 0) == (ssize_t)size);
    return path;
}

static bool check_refusal(bool accepted, const char *path)
{
    assert_that(accepted ||
                    (test_error.kind == SWERVE_ERROR_INPUT && strstr(test_error.message, path)),
                "the error does not name the file: %s", test_error.message);
    return accepted;
}

static void add_files(sample_list *samples, const char *pattern)
{
    glob_t found;

    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        add_text(samples, read_file(found.gl_pathv[i]));
    globfree(&found);
}

static bool run_routes(const uint8_t *bytes, size_t size)
{
    const char *path = in_memory(bytes, size);
    struct route_table table = {0};
    struct swerve_prefix again;
    bool accepted =
        check_refusal(size && bytes[0] == 'a' ? routes_read_updates(&table, path, &test_error)
                                              : routes_read(&table, path, NULL, &test_error),
                      path);

    for (uint32_t family = 0; accepted && family < SWERVE_FAMILIES; family++)
        VECTOR_EACH (route, table.changes[family]) {
            assert_ok(swerve_prefix_parse(swerve_prefix_format(&route->prefix).text, &again,
                                          &test_error));
            assert_true(again.family == family && route->value <= table.next_hops.count);
        }
    pool_free(&table.pool);
    return accepted;
}

static void add_routes(sample_list *samples)
{
    add_text(samples,
             "# note\n::/0 x\n10.0.0.0/8 a\n1.2.3.4 \"New York\"\n2001:db8::/32\tb # again\n");
    add_text(samples, "add 10.0.0.0/8 a\ndel 10.0.0.0/8\nadd 2001:db8::/32 b\n");
    add_text(samples, sample_ip_routes);
}

static void add_dump(sample_list *samples)
{
    add_sample(samples, sample_mrt, sizeof sample_mrt - 1);
}

/* What is accepted can be written as a link list, and reads back as the same network. */
static bool run_topology(const uint8_t *bytes, size_t size)
{
    const char *path = in_memory(bytes, size);
    struct topology *topology = topology_read(path, NULL, &test_error);

    if (!check_refusal(topology, path))
        return false;

    struct topology *again = topology_refinish(topology, &test_error);

    assert_ok(again);
    assert_true(again->routers.count == topology->routers.count &&
                again->links.count == topology->links.count);
    topology_free(again);
    topology_free(topology);
    return true;
}

static void add_topologies(sample_list *samples)
{
    add_files(samples, SWERVE_SOURCE "/tests/samples/*[.-][a-ln-z]*");
    add_files(samples, SWERVE_SOURCE "/examples/*.links");
    for (uint64_t seed = 0; seed < 3; seed++)
        add_text(samples, random_network(seed, 6, UINT32_MAX));
    add_text(samples, OVERLAID);
    add_text(samples, STEERED);
    add_text(samples, sample_write(sample_read(STEERED, NULL), FORM_YANG));
}

static bool run_demands(const uint8_t *bytes, size_t size)
{
    const char *path = in_memory(bytes, size);
    char links[] = "A B 1\nB C 1\nC A 1\n";
    struct topology *topology = topology_parse("net", links, NULL, &test_error);
    bool accepted = check_refusal(topology_read_demands(topology, path, &test_error), path);

    VECTOR_EACH (demand, topology->demands)
        assert_true(demand->source < 3 && demand->target < 3 && isfinite(demand->rate) &&
                    demand->rate >= 0);
    topology_free(topology);
    return accepted;
}

static void add_demands(sample_list *samples)
{
    add_text(samples, "source,destination,rate\nA,B,10M\nC,A,1.5G\n");
    add_text(samples, ",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n");
    add_text(samples, "DEMANDS 2\nlabel src dest bw\nd0 0 1 100\nd1 2 0 50\n");
    add_text(samples, SAMPLE("triangle.sndlib.txt"));
}

static bool run_document(const uint8_t *bytes, size_t size)
{
    static struct ly_ctx *schema;
    const char *path = in_memory(bytes, size);

    if (!schema)
        schema = yang_schema_load(&test_error);

    struct config *config = config_read(path, schema, &test_error);
    bool accepted = check_refusal(config, path);

    config_free(config);
    return accepted;
}

static void add_documents(sample_list *samples)
{
    add_files(samples, text("%s/*/A.json", plan_text(STEERED, TI_LFA())->plan->path));
    add_files(samples, text("%s/*/A.json", plan_text(OVERLAID, LFA())->plan->path));
    add_files(samples, text("%s/*/A.json",
                            plan_text("A B 1\nB C 1\nC A 1\n", TI_MFA(.failures = 2))->plan->path));
}

const struct fuzz_target fuzz_mrt = {"mrt", run_routes, add_dump},
                         fuzz_routes = {"routes", run_routes, add_routes},
                         fuzz_topology = {"topology", run_topology, add_topologies},
                         fuzz_demands = {"demands", run_demands, add_demands},
                         fuzz_document = {"document", run_document, add_documents};
