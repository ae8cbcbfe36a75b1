/*
 * `swerve show`: lists the repairs in a plan's documents, reading each label or tunnel as its
 * router would.
 */
#include <string.h>

#include "control/cli/command.h"
#include "control/cli/output.h"
#include "control/cli/planning/show_backups.h"

static const struct option_spec options[] = {
    {"--repairs", NULL, "a row for each router, destination and primary next hop (the default)",
     NULL},
    {"--backup-paths", NULL, "a row for each direction of each protected link", NULL},
    {"--unprotected", NULL, "only the rows without a repair", NULL},
    {"--router", "NAME", "only this router's rows", NULL},
    OPTION_JSON,
    {0},
};

struct repair_printer {
    struct pool *pool;
    const struct plan_folder *plan;
    /* For each router, maps a label to a destination, or past those to an adjacency. */
    struct index *labels;
    struct index tunnel_sources; /* gives the router */
    bool json, only_unprotected;
    struct table table;
    size_t printed;
};

static void index_labels(struct repair_printer *printer)
{
    uint32_t routers = printer->plan->topology->routers.count;

    printer->labels = POOL_ARRAY(printer->pool, struct index, routers);
    for (uint32_t router = 0; router < routers; router++) {
        const struct config *config = printer->plan->routers[router];
        uint32_t meaning = 0;

        index_add(printer->pool, &printer->tunnel_sources, &config->repairs.tunnels.source,
                  sizeof config->repairs.tunnels.source, router);
        VECTOR_EACH (destination, config->repairs.destinations)
            index_add(printer->pool, &printer->labels[router], &destination->label, sizeof meaning,
                      meaning++);
        VECTOR_EACH (adjacency, config->repairs.adjacencies)
            index_add(printer->pool, &printer->labels[router], &adjacency->label, sizeof meaning,
                      meaning++);
    }
}

static json_t *link_segment_json(const struct config *config,
                                 const struct config_adjacency *adjacency, const char **reader)
{
    *reader = adjacency->neighbor;
    return json_pack("{ss ss si}", "from", config->name, "to", adjacency->neighbor, "index",
                     adjacency->index);
}

/*
 * Describes a label as the router *reader understands it, and moves *reader on to the router that
 * reads the next label. An unknown label is shown as a number.
 */
static json_t *segment_json(const struct repair_printer *printer, const char **reader,
                            uint32_t label)
{
    uint32_t router = index_find_name(&printer->plan->topology->router_names, *reader);
    uint32_t meaning =
        router == NONE ? NONE : index_find(&printer->labels[router], &label, sizeof label);

    if (meaning == NONE) {
        *reader = "";
        return json_pack("{si}", "label", label);
    }

    const struct config *config = printer->plan->routers[router];

    if (meaning < config->repairs.destinations.count) {
        const struct config_destination *destination = &config->repairs.destinations.items[meaning];

        *reader = destination->name;
        return destination->arborescence
                   ? json_pack("{si}", "arborescence", destination->arborescence)
                   : json_pack("{ss}", "node", *reader);
    }

    return link_segment_json(
        config, &config->repairs.adjacencies.items[meaning - config->repairs.destinations.count],
        reader);
}

/* The same for a tunnel that begins at *reader. An unknown end is shown as an address. */
static json_t *tunnel_json(const struct repair_printer *printer, const char **reader,
                           const struct swerve_prefix *end)
{
    uint32_t near = index_find_name(&printer->plan->topology->router_names, *reader);
    uint32_t far = index_find(&printer->tunnel_sources, end, sizeof *end);

    if (far != NONE) {
        *reader = printer->plan->routers[far]->name;
        return json_pack("{ss}", "node", *reader);
    }
    if (near != NONE)
        VECTOR_EACH (adjacency, printer->plan->routers[near]->repairs.adjacencies)
            if (adjacency->tunnel_end.length && swerve_address_equal(&adjacency->tunnel_end, end))
                return link_segment_json(printer->plan->routers[near], adjacency, reader);
    *reader = "";
    return json_pack("{ss}", "address", swerve_address_format(end).text);
}

static json_t *next_hop_json(const struct config *config, const struct config_hop *hop)
{
    const struct config_adjacency *adjacency = &config->repairs.adjacencies.items[hop->adjacency];

    return json_pack("{ss si}", "to", adjacency->neighbor, "index", adjacency->index);
}

static json_t *repair_json(const struct repair_printer *printer, const struct config *config,
                           const struct config_hop *hop)
{
    const char *reader = config->repairs.adjacencies.items[hop->adjacency].neighbor;
    json_t *repair = next_hop_json(config, hop), *segments = json_array();

    for (uint32_t i = 0; i < hop->segment_count; i++)
        json_array_append_new(
            segments,
            segment_json(printer, &reader, config->repairs.segments.items[hop->first_segment + i]));
    json_object_set_new(repair, "segments", segments);
    for (uint32_t i = 0; i < hop->tunnel_count; i++) {
        const struct swerve_prefix *end = &config->repairs.tunnel_ends.items[hop->first_tunnel + i];

        json_array_append_new(segments, tunnel_json(printer, &reader, end));
        json_append_to(repair, "tunnels", json_string(swerve_address_format(end).text));
    }
    if (hop->virtual_router)
        json_object_set_new(repair, "virtual_router", json_integer(hop->virtual_router));
    if (hop->context)
        json_object_set_new(repair, "context", json_integer(hop->context));
    return repair;
}

/* The backup path's own end is a segment too, unless it is the destination. */
static json_t *backup_json(const struct repair_printer *printer, const struct config *config,
                           const struct config_destination *destination,
                           const struct config_adjacency *adjacency)
{
    json_t *repair = repair_json(printer, config, adjacency->backup);

    if (adjacency->backup->label && strcmp(adjacency->neighbor, destination->name) != 0)
        json_array_append_new(json_object_get(repair, "segments"),
                              json_pack("{ss}", "node", adjacency->neighbor));
    return repair;
}

static const char *describe_next_hop(struct pool *pool, const json_t *hop)
{
    return output_neighbor(pool, json_text_at(hop, "to"), json_integer_at(hop, "index"));
}

static const char *describe_repair(struct pool *pool, const json_t *repair)
{
    long long member = json_integer_at(repair, "virtual_router");
    const char *text = member ? pool_printf(pool, "(its virtual router %lld)", member) : "";
    const json_t *segment;
    size_t index;

    json_array_foreach (json_object_get(repair, "segments"), index, segment) {
        const char *next = json_text_at(segment, "node");

        if (json_object_get(segment, "from"))
            next = pool_printf(pool, "%s->%s", json_text_at(segment, "from"),
                               describe_next_hop(pool, segment));
        else if (json_object_get(segment, "arborescence"))
            next = pool_printf(pool, "arborescence %lld", json_integer_at(segment, "arborescence"));
        else if (json_object_get(segment, "address"))
            next = pool_printf(pool, "unknown end %s", json_text_at(segment, "address"));
        else if (!*next)
            next = pool_printf(pool, "unknown label %lld", json_integer_at(segment, "label"));
        text = pool_printf(pool, "%s%s%s", text, index ? ", " : "", next);
    }
    return pool_printf(pool, "%s\t%s", describe_next_hop(pool, repair), text);
}

static void add_to_table(struct table *table, const json_t *row)
{
    struct pool scratch = {0};
    const json_t *repair = json_object_get(row, "repair"),
                 *fallback = json_object_get(row, "fallback");
    size_t index;

    table_row(table, "%s\t%s\t%s\t%s", json_text_at(row, "router"),
              json_text_at(row, "destination"),
              describe_next_hop(&scratch, json_object_get(row, "primary")),
              json_is_null(repair) ? pool_printf(&scratch, "-\t(%s)", json_text_at(row, "reason"))
                                   : describe_repair(&scratch, repair));
    if (fallback)
        table_row(table, "\t\tor else\t%s", describe_repair(&scratch, fallback));
    json_array_foreach (json_object_get(row, "further"), index, fallback)
        table_row(table, "\t\tor else\t%s", describe_repair(&scratch, fallback));
    pool_free(&scratch);
}

static void list_path(struct repair_printer *printer, const struct config *config,
                      const struct config_destination *destination, const struct config_path *path)
{
    const struct config_adjacency *adjacency =
        &config->repairs.adjacencies.items[path->hops->adjacency];
    bool backed_up = config->repairs.backups_for_all && adjacency->backup;

    if (printer->only_unprotected && (path->hop_count > 1 || backed_up))
        return;

    json_t *repair = path->hop_count > 1 ? repair_json(printer, config, &path->hops[1])
                     : backed_up         ? backup_json(printer, config, destination, adjacency)
                                         : NULL;
    json_t *further = path->hop_count > 3 ? json_array() : NULL;

    for (uint32_t i = 3; i < path->hop_count; i++)
        json_array_append_new(further, repair_json(printer, config, &path->hops[i]));

    json_t *row = json_pack(
        "{ss ss so so? so* so* ss*}", "router", config->name, "destination", destination->name,
        "primary", next_hop_json(config, path->hops), "repair", repair, "fallback",
        path->hop_count > 2 ? repair_json(printer, config, &path->hops[2]) : NULL, "further",
        further, "reason", repair ? NULL : unprotected_names[path->unprotected]);

    if (printer->json) {
        output_json_element(memory_checked(row), &printer->printed);
    } else {
        add_to_table(&printer->table, row);
        json_decref(row);
    }
}

static void list_router(struct repair_printer *printer, const struct config *config)
{
    VECTOR_EACH (destination, config->repairs.destinations)
        VECTOR_EACH (path, destination->paths)
            if (!config_is_label_only(destination))
                list_path(printer, config, destination, path);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    bool backups = option_given(arguments, "--backup-paths");
    struct plan_folder *plan = (backups ? plan_folder_read_adjacencies
                                        : plan_folder_read)(arguments->operands.items[0], error);
    struct repair_printer printer = {.pool = pool,
                                     .plan = plan,
                                     .json = option_given(arguments, "--json"),
                                     .only_unprotected = option_given(arguments, "--unprotected")};
    const char *name = option_value(arguments, "--router", NULL);
    uint32_t only = NONE;
    bool ok = plan && (!name || topology_find_router(plan->topology, name, &only, error));

    if (ok && backups) {
        ok = show_backup_paths(pool, arguments, plan, only, error);
    } else if (ok) {
        index_labels(&printer);
        if (!printer.json)
            table_row(&printer.table, "ROUTER\tDESTINATION\tPRIMARY\tREPAIR\tSEGMENTS");
        for (uint32_t router = 0; router < plan->topology->routers.count; router++)
            if (only == NONE || router == only)
                list_router(&printer, plan->routers[router]);
        if (printer.json)
            output_json_element(NULL, &printer.printed);
        else
            table_print(&printer.table);
    }
    plan_folder_free(plan);
    return ok;
}

const struct command command_show = {"show", "PLAN", "List a plan's repairs", options, run};
