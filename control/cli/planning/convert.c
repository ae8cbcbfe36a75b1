/* `swerve convert`: reads a topology, and writes it in another format. */
#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"

static const struct option_spec options[] = {
    {"--output", "FILE",
     "write here, as the extension says: .links, .graph, .graphml, .dot, .json or .demands", "-o"},
    {"--to", "FORM", "links (the default), repetita, graphml, dot, yang or demands", NULL},
    {"--demands", "FILE", "the traffic, in place of any that the topology has", NULL},
    OPTIONS_FOR_READING,
    {"--json", NULL, "print what was read, as one JSON value", NULL},
    {0},
};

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

    bool has_form = option_given(arguments, "--to")
                        ? option_choice(arguments, "--to", output_form_names, &form, error)
                        : topology_form_of(path, &form, error);

    if (!has_form)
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
