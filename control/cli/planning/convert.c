#include <string.h>
#include <unistd.h>

#include "control/cli/command.h"
#include "control/cli/output.h"
#include "control/common/base/text.h"

static const struct option_spec options[] = {
    {"--output", "FILE",
     "write here, as the extension says: .links, .graph, .graphml, .dot, .json or .demands", "-o"},
    {"--to", "FORM", "links (the default), repetita, graphml, dot, yang or demands", NULL},
    {"--demands", "FILE", "the traffic, in place of any that the topology has", NULL},
    OPTIONS_FOR_READING,
    {"--json", NULL, "print what was read, as one JSON value", NULL},
    {0},
};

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
    struct topology *topology =
        option_choice(arguments, "--costs", cost_rule_names, &chosen.costs, error) &&
                option_choice(arguments, "--edges", edge_meaning_names, &chosen.edges, error)
            ? topology_read(access(inside, F_OK) == 0 ? inside : path, &chosen, error)
            : NULL;

    pool_free(&pool);
    if (!topology || !demands || topology_read_demands(topology, demands, error))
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
    return ok || swerve_fail_within(error, "%s", option);
}

void print_notes(struct topology *topology)
{
    VECTOR_EACH (note, topology->notes)
        fprintf(stderr, "swerve: note: %s\n", output_plain(&topology->pool, *note));
    topology->notes.count = 0;
}

static json_t *describe(const struct topology *topology)
{
    double total = 0;

    VECTOR_EACH (demand, topology->demands)
        total += demand->rate;
    return json_pack("{ss ss si si si si so}", "format", topology->format, "costs", topology->costs,
                     "routers", topology->routers.count, "links", topology_count_links(topology),
                     "lans", topology->lans.count, "demands", topology->demands.count,
                     "total_demand", json_rounded(total));
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *path = option_value(arguments, "--output", NULL);
    bool as_json = option_given(arguments, "--json");
    enum output_form form;

    if (!(option_given(arguments, "--to")
              ? option_choice(arguments, "--to", output_form_names, &form, error)
              : topology_form_of(path, &form, error)))
        return false;

    struct topology *topology = read_topology(arguments, error);
    bool ok = topology && ((as_json && !path) || topology_write(topology, form, path, error));

    if (ok)
        print_notes(topology);
    if (ok && as_json)
        output_json(describe(topology));
    else if (ok && path)
        printf("Read %u routers and %u links as %s, and wrote %s.\n", topology->routers.count,
               topology_count_links(topology), topology->format, output_form_names[form]);
    topology_free(topology);
    return ok;
}

const struct command command_convert = {"convert", "TOPOLOGY", "Write a network in another format",
                                        options, run};
