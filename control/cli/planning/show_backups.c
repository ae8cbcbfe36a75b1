/* Lists each link's backup path as the documents have it, link by link. */
#include "control/cli/planning/show_backups.h"
#include "control/cli/output.h"
#include "control/planner/export/legs.h"

struct walk {
    const struct routing *routing;
    uint32_t router; /* the router reached so far; NONE after a label that leads nowhere */
    json_t *path;
};

static json_t *link_json(const struct topology *topology, const struct adjacency *adjacency)
{
    return json_pack("{ss ss si}", "from", topology_name(topology, adjacency->from), "to",
                     topology_name(topology, adjacency->to), "index", adjacency->index);
}

static void cross(struct walk *walk, const struct adjacency *adjacency)
{
    json_array_append_new(walk->path, link_json(walk->routing->topology, adjacency));
    walk->router = adjacency->to;
}

/* Of equal-cost paths, this takes the first. */
static void go_to(struct walk *walk, uint32_t target)
{
    const struct topology *topology = walk->routing->topology;

    while (walk->router != target) {
        const struct adjacency *next =
            &topology->adjacencies.items[topology->routers.items[walk->router].first_adjacency];

        while (!routing_is_primary(walk->routing, next, target))
            next++;
        cross(walk, next);
    }
}

static void follow_label(struct walk *walk, uint32_t label)
{
    const struct topology *topology = walk->routing->topology;
    const struct router *reader = &topology->routers.items[walk->router];

    for (uint32_t i = reader->first_adjacency; i < reader->adjacency_end; i++) {
        if (topology->adjacencies.items[i].label == label) {
            cross(walk, &topology->adjacencies.items[i]);
            return;
        }
    }
    for (uint32_t target = 0; target < topology->routers.count; target++) {
        if (plan_node_label(topology, walk->router, target) == label &&
            routing_row(walk->routing, walk->router)[target] < UNREACHABLE) {
            go_to(walk, target);
            return;
        }
    }
    walk->router = NONE;
}

static void follow_tunnel(struct walk *walk, const struct leg_reader *reader,
                          const struct swerve_prefix *end)
{
    struct leg leg;

    if (!leg_read_tunnel(reader, walk->router, end, &leg))
        walk->router = NONE;
    else if (leg.adjacency == NONE)
        go_to(walk, leg.to);
    else
        cross(walk, &walk->routing->topology->adjacencies.items[leg.adjacency]);
}

static const struct adjacency *find_wired(const struct topology *topology, uint32_t router,
                                          const struct config_adjacency *adjacency)
{
    uint32_t neighbor = index_find_name(&topology->router_names, adjacency->neighbor);
    uint32_t found = neighbor == NONE
                         ? NONE
                         : topology_find_adjacency(topology, router, neighbor, adjacency->index);

    return found == NONE ? NULL : &topology->adjacencies.items[found];
}

/* NULL if the document does not fit the topology. */
static json_t *backup_row(const struct leg_reader *reader, uint32_t router,
                          const struct config *config, const struct config_adjacency *adjacency)
{
    const struct routing *routing = reader->routing;
    const struct config_hop *backup = adjacency->backup;
    const struct adjacency *own = find_wired(routing->topology, router, adjacency),
                           *first = backup
                                        ? find_wired(
                                              routing->topology, router,
                                              &config->repairs.adjacencies.items[backup->adjacency])
                                        : NULL;

    if (!own || !backup)
        return own ? link_json(routing->topology, own) : NULL;

    struct walk walk = {routing, NONE, json_array()};
    json_t *row = link_json(routing->topology, own);

    json_object_set_new(row, "path", walk.path);
    if (first)
        cross(&walk, first);
    for (uint32_t i = 0; i < backup->segment_count && walk.router != NONE; i++)
        follow_label(&walk, config->repairs.segments.items[backup->first_segment + i]);
    if (backup->label && walk.router != NONE)
        follow_label(&walk, backup->label);
    for (uint32_t i = 0; i < backup->tunnel_count && walk.router != NONE; i++)
        follow_tunnel(&walk, reader, &config->repairs.tunnel_ends.items[backup->first_tunnel + i]);
    if (walk.router == own->to)
        return row;
    json_decref(row);
    return NULL;
}

static void add_to_table(struct table *table, const json_t *row)
{
    struct pool scratch = {0};
    const char *path = json_object_get(row, "path") ? json_text_at(row, "from") : "-";
    const json_t *link;
    size_t index;

    json_array_foreach (json_object_get(row, "path"), index, link)
        path = pool_printf(
            &scratch, "%s %s", path,
            output_neighbor(&scratch, json_text_at(link, "to"), json_integer_at(link, "index")));
    table_row(table, "%s\t%s\t%s", json_text_at(row, "from"),
              output_neighbor(&scratch, json_text_at(row, "to"), json_integer_at(row, "index")),
              path);
    pool_free(&scratch);
}

static void print_rows(const json_t *rows)
{
    struct table table = {0};
    const json_t *row;
    size_t index;

    table_row(&table, "FROM\tTO\tBACKUP PATH");
    json_array_foreach (rows, index, row)
        add_to_table(&table, row);
    table_print(&table);
}

bool show_backup_paths(struct pool *pool, const struct arguments *arguments,
                       const struct plan_folder *plan, uint32_t only, struct swerve_error *error)
{
    bool unprotected = option_given(arguments, "--unprotected");
    json_t *rows = json_array();
    struct routing routing;
    struct leg_reader reader;

    routing_compute(pool, plan->topology, &routing);
    leg_reader_init(pool, &routing, plan->routers[0], &reader);
    for (uint32_t router = 0; router < plan->topology->routers.count; router++) {
        VECTOR_EACH (adjacency, plan->routers[router]->repairs.adjacencies) {
            if ((only != NONE && router != only) || unprotected != !adjacency->backup)
                continue;
            json_t *row = backup_row(&reader, router, plan->routers[router], adjacency);

            if (row) {
                json_array_append_new(rows, row);
                continue;
            }
            json_decref(rows);
            return swerve_fail(error,
                               "%s: the backup path for the link to '%s' does not lead there",
                               plan_router_path(pool, plan->path, plan->routers[router]->name),
                               adjacency->neighbor);
        }
    }
    if (option_given(arguments, "--json"))
        output_json(json_incref(rows));
    else
        print_rows(rows);
    json_decref(rows);
    return true;
}
