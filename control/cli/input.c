#include "control/cli/input.h"

#include <string.h>
#include <unistd.h>

#include "control/cli/output.h"
#include "control/common/base/text.h"
#include "control/planner/formats/formats.h"
#include "control/planner/topology/build.h"

struct topology *read_topology(const struct arguments *arguments, struct swerve_error *error)
{
    return read_topology_at(arguments, arguments->operands.items[0], error);
}

struct topology *read_topology_at(const struct arguments *arguments, const char *path,
                                  struct swerve_error *error)
{
    struct read_options chosen = {.part = option_value(arguments, "--part", NULL)};
    const char *demands = option_value(arguments, "--demands", NULL);
    struct pool pool = {0};
    const char *inside = pool_printf(&pool, "%s/topology.json", path);
    bool ok = option_choice(arguments, "--costs", cost_rule_names, &chosen.costs, error);

    ok = ok && option_choice(arguments, "--edges", edge_meaning_names, &chosen.edges, error);

    struct topology *topology =
        ok ? topology_read(access(inside, F_OK) == 0 ? inside : path, &chosen, error) : NULL;

    pool_free(&pool);
    if (!topology || !demands)
        return topology;
    if (topology_read_demands(topology, demands, error))
        return topology;
    topology_free(topology);
    return NULL;
}

static bool read_name_list(char *list, const struct topology *topology, bool *named,
                           struct swerve_error *error)
{
    /* A name may have a comma in it. */
    uint32_t router = index_find_name(&topology->router_names, list);

    if (router != NONE) {
        named[router] = true;
        return true;
    }
    for (char *name; (name = strsep(&list, ","));) {
        if (!topology_find_router(topology, text_trim(name), &router, error))
            return false;
        named[router] = true;
    }
    return true;
}

bool read_router_names(const struct arguments *arguments, const char *option,
                       const struct topology *topology, bool *named, struct swerve_error *error)
{
    struct pool pool = {0};
    bool ok = true;

    VECTOR_EACH (use, arguments->options)
        if (ok && strcmp(use->spec->name, option) == 0)
            ok = read_name_list(pool_string(&pool, use->values[0]), topology, named, error);
    pool_free(&pool);
    if (!ok)
        return swerve_fail_within(error, "%s", option);
    return true;
}

void print_notes(struct topology *topology)
{
    VECTOR_EACH (note, topology->notes)
        fprintf(stderr, "swerve: note: %s\n", output_plain(&topology->pool, *note));
    topology->notes.count = 0;
}

bool prepare_demands(const struct arguments *arguments, struct topology *topology,
                     struct swerve_error *error)
{
    double scale = 1;
    uint32_t unknown = 0;

    if (!option_real(arguments, "--scale", 1e-9, 1e9, &scale, error))
        return false;
    if (!topology->demands.count && option_given(arguments, "--demands"))
        return swerve_fail(error, "%s has no demand between two routers",
                           option_value(arguments, "--demands", ""));
    if (!topology->demands.count && option_given(arguments, "--scale"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--scale goes with --demands");
    VECTOR_EACH (demand, topology->demands)
        demand->rate *= scale;
    VECTOR_EACH (link, topology->links)
        unknown += !link->ends[0].capacity;
    if (unknown && topology->demands.count)
        topology_note(topology, "%u of the %u links have no capacity, and count as %gG", unknown,
                      topology->links.count, TOPOLOGY_DEFAULT_CAPACITY / 1e9);
    print_notes(topology);
    return true;
}

bool read_demands(const struct arguments *arguments, struct topology *topology,
                  struct swerve_error *error)
{
    const char *path = option_value(arguments, "--demands", NULL);

    if (path && !topology_read_demands(topology, path, error))
        return false;
    return prepare_demands(arguments, topology, error);
}

bool with_network(struct pool *pool, const struct arguments *arguments, const char *path,
                  bool (*use)(struct pool *, const struct arguments *, const struct network *,
                              struct swerve_error *),
                  struct swerve_error *error)
{
    struct plan_folder *plan = plan_folder_read(path, error);
    struct network *network = plan ? network_build(plan, error) : NULL;
    bool ok = network && use(pool, arguments, network, error);

    network_free(network);
    plan_folder_free(plan);
    return ok;
}
