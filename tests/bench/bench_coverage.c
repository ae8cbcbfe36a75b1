/* Protection without labels, against the published figures; and all schemes on the same networks.
 */
#include <glob.h>
#include <math.h>

#include "control/common/base/json.h"
#include "control/common/base/text.h"
#include "control/planner/formats/formats.h"
#include "control/planner/topology/graph.h"
#include "tests/bench/bench.h"

enum {
    ROUTERS = 70,
    LINKS = 140,
    GRAPHS = 5
};

static void tune_costs(const char *scale, const char *weight, double published)
{
    struct bench_cost cost = {0};
    const json_t *result = BENCH_JSON(
        &cost, "optimize", "costs", bench_data("abilene12/abilene12.graph"), "--demands",
        bench_data("abilene12/abilene12.demands"), "--scale", scale, "--router-weight", weight);
    double served = json_real_at(result, "served_bandwidth"),
           harm = json_real_at(result, "microloop_ratio") + json_real_at(result, "overload_ratio");

    printf("  scale %-4s weight %s  served %.4f, loops and overloads %g, %4.1f s  published %.3f: "
           "%s\n",
           scale, weight, served, harm, cost.seconds, published,
           bench_verdict(served >= published && harm == 0 && cost.seconds <= 10));
}

/* 0 if it is in parts, 1 if one router's failure parts it, and otherwise 2. */
static uint32_t connectivity(const struct topology *topology)
{
    struct pool pool = {0};
    struct graph graph;
    struct failure failure;
    uint32_t routers = topology->routers.count, result = 2;

    graph_build(&pool, topology, &graph);
    failure_init(&pool, &graph, &failure);

    bool *connected = POOL_ARRAY(&pool, bool, graph.node_count);
    uint32_t *queue = POOL_ARRAY(&pool, uint32_t, graph.node_count);

    for (uint32_t failed = 0; failed <= routers; failed++) {
        failure_clear(&failure);
        if (failed < routers)
            failure_add_node(&failure, failed);
        graph_mark_connected(&graph, &failure, !failed, connected, queue);
        for (uint32_t router = 0; router < routers; router++)
            result = connected[router] || router == failed ? result : failed < routers;
    }
    pool_free(&pool);
    return result;
}

/* The Zoo's networks of at least this connectivity and mean degree, and up to so many routers. */
static const char **choose_from_zoo(uint32_t least_connectivity, double degree,
                                    uint32_t most_routers)
{
    glob_t found;

    bench_require(
        glob(pool_printf(&bench_pool, "%s/*.graphml", bench_data("zoo")), 0, NULL, &found) == 0);

    const char **paths = POOL_ARRAY(&bench_pool, const char *, found.gl_pathc + 1), **next = paths;

    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct topology *topology = topology_read(
            found.gl_pathv[i], &(struct read_options){.costs = COSTS_UNIT}, &bench_error);

        bench_require(topology);
        if (topology->routers.count >= 4 && topology->routers.count <= most_routers &&
            2.0 * topology->links.count >= degree * topology->routers.count &&
            connectivity(topology) >= least_connectivity)
            *next++ = pool_string(&bench_pool, found.gl_pathv[i]);
        topology_free(topology);
    }
    globfree(&found);
    return paths;
}

static void add_links(const char *protect)
{
    static const char *const methods[] = {"ilp", "best", "search", "msbt", "sbt", "ljc", "rsbt"};
    double excess[ARRAY_SIZE(methods)] = {0};
    struct bench_cost costs[ARRAY_SIZE(methods)] = {{0}};
    uint32_t networks = 0, proven = 0, incomplete = 0;

    for (const char **path = choose_from_zoo(1, 0, 60); *path; path++, networks++) {
        double fewest = 0;

        for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
            const json_t *result =
                BENCH_JSON(&costs[i], "optimize", "links", *path, "--costs", "unit", "--protect",
                           protect, "--method", methods[i], "--time", i ? "8" : "60");
            double count = (double)json_array_size(json_object_get(result, "added_links"));

            fewest = i ? fewest : count;
            proven += !i && json_is_true(json_object_get(result, "optimal"));
            incomplete += json_real_at(result, "coverage_after") < 1;
            excess[i] += fewest > 0 ? count / fewest - 1 : 0;
        }
    }
    printf(
        "optimize links --protect %s, on %u networks of the Zoo; the integer program proves %u\n",
        protect, networks, proven);
    for (size_t i = 0; i < ARRAY_SIZE(methods); i++)
        printf("  %-6s  %5.2f%% more links than it, %5.1f s in all\n", methods[i],
               100 * excess[i] / networks, costs[i].seconds);
    printf("  results with coverage below 1: %u; target none, and best within 2%%: %s\n",
           incomplete, bench_verdict(!incomplete && excess[1] / networks <= 0.02));
}

static void add_virtual_routers(void)
{
    static const char *const methods[] = {"search", "lfavirt", "riod", "slices"};
    const char *abilene = bench_data("repetita/Abilene.graph");

    puts("optimize overlay: on Abilene, and on the Zoo's 2-connected networks of mean degree 3 or "
         "more");
    for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
        struct bench_cost cost = {0};
        const json_t *few = BENCH_JSON(&cost, "optimize", "overlay", abilene, "--method",
                                       methods[i], "--budget", "11"),
                     *all =
                         BENCH_JSON(&cost, "optimize", "overlay", abilene, "--method", methods[i]);
        double share = 0, least = 1, networks = 0;

        for (const char **path = choose_from_zoo(2, 3, NONE); *path; path++, networks++) {
            const json_t *result = BENCH_JSON(&cost, "optimize", "overlay", *path, "--costs",
                                              "unit", "--method", methods[i]);

            share +=
                json_real_at(result, "virtual_routers") /
                json_real_at(BENCH_JSON(&cost, "convert", *path, "--costs", "unit"), "routers");
            least = fmin(least, json_real_at(result, "coverage_after"));
        }
        printf("  %-7s  Abilene %.4f with 11, %.4f with %lld; %.0f networks: coverage %.4f or more "
               "with %.3f for each router",
               methods[i], json_real_at(few, "coverage_after"), json_real_at(all, "coverage_after"),
               json_integer_at(all, "virtual_routers"), networks, least, share / networks);
        printf("%s%s\n", i ? "" : ": ",
               i ? ""
                 : bench_verdict(json_real_at(few, "coverage_after") >= 0.963 &&
                                 json_real_at(all, "coverage_after") >= 1 &&
                                 json_integer_at(all, "virtual_routers") < 22 && least >= 1 &&
                                 share / networks <= 0.85));
    }
}

/* Uniform among all such graphs: links are drawn until they happen to be 2-connected. */
static const char *draw_graph(uint64_t *random)
{
    const char *path = bench_scratch("random.links");

    for (bool fits = false; !fits;) {
        bool joined[ROUTERS][ROUTERS] = {{false}};
        char text[LINKS * 16], *end = text;

        for (uint32_t links = 0; links < LINKS;) {
            uint32_t a = random_below(random, ROUTERS), b = random_below(random, ROUTERS);

            if (a < b && !joined[a][b]) {
                joined[a][b] = true;
                end += sprintf(end, "r%u r%u 1\n", a, b);
                links++;
            }
        }

        char *copy = pool_string(&bench_pool, text);
        struct topology *topology = topology_parse(path, copy, NULL, &bench_error);

        bench_require(topology);
        fits = topology->routers.count == ROUTERS && connectivity(topology) == 2;
        topology_free(topology);
        bench_require(!fits || text_write_file(path, text, &bench_error));
    }
    return path;
}

static void route_for_protection(void)
{
    uint64_t random = 1;

    printf("protection-routing on random 2-connected graphs of %d routers and %d links\n", ROUTERS,
           LINKS);
    for (int graph = 0; graph < GRAPHS; graph++) {
        const char *path = draw_graph(&random);
        struct bench_cost cost = {0}, ignored = {0};
        const json_t *result = BENCH_JSON(&cost, "plan", path, "--scheme", "protection-routing");

        printf(
            "  pairs %.4f (LFA's node coverage %.4f), paths %.3f times as long, %4.1f s  target "
            "0.98 in 20 s: %s\n",
            json_real_at(result, "protected_pairs"),
            json_real_at(BENCH_JSON(&ignored, "plan", path, "--scheme", "lfa"), "node_coverage"),
            json_real_at(result, "path_stretch"), cost.seconds,
            bench_verdict(json_real_at(result, "protected_pairs") >= 0.98 && cost.seconds <= 20));
    }
}

static void print_scheme(const char *title, const char *path, const char *scheme,
                         const char *option, const char *price)
{
    const char *plan = bench_scratch("plan");
    struct bench_cost cost = {0};
    const json_t *summary = BENCH_JSON(&cost, "plan", path, "-o", plan, "--scheme", scheme, option),
                 *traced = BENCH_JSON(&cost, "evaluate", plan);

    if (json_object_get(summary, "path_stretch"))
        price = pool_printf(&bench_pool, "paths %.0f%% longer",
                            100 * (json_real_at(summary, "path_stretch") - 1));
    printf("  %-20s link %.3f  node %.3f  %lld labels  %s\n", title,
           json_real_at(traced, "link_coverage"), json_real_at(traced, "node_coverage"),
           json_integer_at(summary, "deepest_stack"), price);
}

static void compare_schemes(const char *name)
{
    const char *path = bench_data(pool_printf(&bench_pool, "repetita/%s.graph", name)),
               *out = bench_scratch("out.links"), *none = "--seed=1";
    struct bench_cost cost = {0};
    const json_t *result;

    printf("All schemes on %s\n", name);
    print_scheme("lfa", path, "lfa", none, "");
    result = BENCH_JSON(&cost, "optimize", "costs", path, "-o", out);
    print_scheme("optimize costs", out, "lfa", none,
                 pool_printf(&bench_pool, "%zu costs",
                             json_array_size(json_object_get(result, "changed_costs"))));
    result = BENCH_JSON(&cost, "optimize", "links", path, "--protect", "node", "-o", out);
    print_scheme("optimize links", out, "lfa", none,
                 pool_printf(&bench_pool, "%zu links",
                             json_array_size(json_object_get(result, "added_links"))));
    result = BENCH_JSON(&cost, "optimize", "overlay", path, "--protect", "node", "-o", out);
    print_scheme("optimize overlay", out, "lfa", none,
                 pool_printf(&bench_pool, "%lld virtual routers",
                             json_integer_at(result, "virtual_routers")));
    print_scheme("protection-routing", path, "protection-routing", none, "");
    print_scheme("lfa --remote", path, "lfa", "--remote", "");
    print_scheme("ti-lfa", path, "ti-lfa", none, "");
}

int main(void)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("optimize costs on abilene12");
    tune_costs("1.1", "0", 0.907);
    tune_costs("1.1", "1", 0.870);
    tune_costs("0.01", "0", 0.930);
    tune_costs("0.01", "1", 0.967);
    route_for_protection();
    add_virtual_routers();
    compare_schemes("Abilene");
    compare_schemes("Geant2012");
    compare_schemes("rf1755");
    add_links("link");
    add_links("node");
    return 0;
}
