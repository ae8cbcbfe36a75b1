/* `swerve trace`: follows one packet through a plan, under the failures that the options name. */
#include <string.h>

#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/verify_output.h"
#include "control/common/base/text.h"

static const struct option_spec options[] = {
    {"--fail-link", "A B", "B may be a LAN, or B:INDEX for one of parallel links", NULL},
    {"--fail-router", "X", "fail a router; each of these options may be repeated", NULL},
    {"--fail-lan", "NAME", "fail a whole LAN", NULL},
    {"--fail-srlg", "NAME", "fail all links of a shared-risk group", NULL},
    {"--ipv6", NULL, "send IPv6; DESTINATION may also be an address of either family", NULL},
    {"--flow", "PORT", "the UDP source port, which sways the equal-cost choices", NULL},
    OPTION_JSON,
    {0},
};

/* Parses NAME or NAME:INDEX. Without an index, *index is NONE. */
static bool find_far_end(struct pool *pool, const struct topology *topology, const char *text,
                         uint32_t *router, uint32_t *index, struct swerve_error *error)
{
    const char *colon = strrchr(text, ':');

    *index = NONE;
    if (topology_find_router(topology, text, router, error))
        return true;
    if (!colon)
        return false;
    if (!topology_find_router(topology, pool_printf(pool, "%.*s", (int)(colon - text), text),
                              router, error))
        return false;
    return text_to_uint32(colon + 1, "index", 0, SWERVE_MAX_ADJACENCIES, index, error);
}

static bool fail_attachment(const struct topology *topology, uint32_t router, uint32_t lan,
                            struct failure *failure, struct swerve_error *error)
{
    VECTOR_EACH (link, topology->routers.items[router].links) {
        if (topology->links.items[*link].lan == lan) {
            failure_add_link(failure, *link);
            return true;
        }
    }
    return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "'%s' is not on LAN '%s'",
                          topology_name(topology, router), topology->lans.items[lan].name);
}

/* Without an index, fails the first parallel link that is still up, so a repeat fails the next. */
static bool fail_link(struct pool *pool, const struct topology *topology, const char *const *names,
                      struct failure *failure, struct swerve_error *error)
{
    bool lan_first = index_find_name(&topology->lan_names, names[0]) != NONE, found = false;
    uint32_t lan = index_find_name(&topology->lan_names, names[!lan_first]), near, far, wanted;

    if (!topology_find_router(topology, names[lan_first], &near, error))
        return false;
    if (lan != NONE)
        return fail_attachment(topology, near, lan, failure, error);
    if (!find_far_end(pool, topology, names[1], &far, &wanted, error))
        return false;
    for (uint32_t index = 0, next;
         (next = topology_find_adjacency(topology, near, far, index)) != NONE; index++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[next];

        if (adjacency->lan != NONE || (wanted != NONE && wanted != index))
            continue;
        found = true;
        if (!failure->link_failed[adjacency->link]) {
            failure_add_link(failure, adjacency->link);
            break;
        }
    }
    if (!found)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                              "there is no point-to-point link from '%s' to '%.80s'", names[0],
                              names[1]);
    return true;
}

static bool apply_failure(struct pool *pool, struct scenario *scenario,
                          const struct option_use *use, struct swerve_error *error)
{
    const struct topology *topology = scenario->network->topology;
    const struct {
        const char *option, *noun;
        const struct index *names;
        struct element element;
    } kinds[] = {
        {"--fail-lan", "LAN", &topology->lan_names, {.kind = ELEMENT_LAN}},
        {"--fail-srlg", "shared-risk group", &topology->srlg_names, {.kind = ELEMENT_SRLG}},
    };

    if (strcmp(use->spec->name, "--fail-router") == 0) {
        uint32_t router;

        if (!topology_find_router(topology, use->values[0], &router, error))
            return false;
        failure_add_node(&scenario->failure, router);
    }
    if (strcmp(use->spec->name, "--fail-link") == 0)
        return fail_link(pool, topology, use->values, &scenario->failure, error);
    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        if (strcmp(use->spec->name, kinds[i].option) != 0)
            continue;

        struct element element = {kinds[i].element.kind,
                                  index_find_name(kinds[i].names, use->values[0])};

        if (element.index == NONE)
            return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no %s named '%.80s'",
                                  kinds[i].noun, use->values[0]);
        element_fail(&scenario->network->graph, element, &scenario->failure);
    }
    return true;
}

/* The destination that the source's longest matching prefix or route leads to. */
static uint32_t find_target(const struct topology *topology, uint32_t source,
                            const struct swerve_prefix *address)
{
    uint32_t target = NONE;
    int longest = -1;

    VECTOR_EACH (destination, topology->destinations) {
        VECTOR_EACH (index, destination->prefixes) {
            const struct swerve_prefix *prefix = &topology->prefixes.items[*index].prefix;

            if (prefix->length > longest && swerve_prefix_contains(prefix, address)) {
                longest = prefix->length;
                target = VECTOR_INDEX(topology->destinations, destination);
            }
        }
    }
    VECTOR_EACH (route, topology->routes) {
        if ((route->router == source || route->exit == source) && route->prefix.length > longest &&
            swerve_prefix_contains(&route->prefix, address)) {
            longest = route->prefix.length;
            target = route->exit;
        }
    }
    return target;
}

static bool find_flow(const struct topology *topology, const struct arguments *arguments,
                      uint32_t source, struct flow *flow, struct swerve_error *error)
{
    const char *text = arguments->operands.items[2];
    struct swerve_prefix given, address;
    struct swerve_error not_an_address;
    uint32_t target, port = TRACE_UDP_PORT;

    if (topology_find_router(topology, text, &target, error)) {
        *flow = tracer_flow(topology, source, target,
                            option_given(arguments, "--ipv6") ? SWERVE_IPV6 : SWERVE_IPV4);
    } else if (swerve_prefix_parse(text, &given, &not_an_address)) {
        target = topology_address_in(topology, &given, &address)
                     ? find_target(topology, source, &address)
                     : NONE;
        if (target == NONE)
            return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                                  "'%s' has no prefix or route for %s",
                                  topology_name(topology, source), text);
        *flow = (struct flow){.source = topology_host_address(topology, source, address.family),
                              .destination = address,
                              .target = target};
    } else {
        return false;
    }

    bool ok = option_number(arguments, "--flow", 0, UINT16_MAX, &port, error);

    flow->source_port = (uint16_t)port;
    return ok;
}

static void add_headers(json_t *row, const struct network *network, const struct arrival *arrival)
{
    json_object_set_new(row, "labels", json_array());
    if (network_has_tunnels(network))
        json_object_set_new(row, "tunnels", json_array());
    for (uint32_t i = 0; i < arrival->depth && !arrival->tunnel_source; i++)
        json_append_to(row, "labels", json_integer(arrival->labels[i]));
    for (uint32_t i = 0; i < arrival->depth && arrival->tunnel_source; i++) {
        const struct swerve_prefix *end = network_tunnel_address(network, arrival->ends[i]);

        json_append_to(row, "tunnels", json_string(swerve_address_format(end).text));
    }
}

static json_t *hop_json(const struct network *network, const struct trace_hop *hop)
{
    const struct config *config = network->plan->routers[hop->router];
    json_t *row = json_pack(
        "{ss ss}", "router", config->name, "verdict",
        hop->step.verdict == SWERVE_CONTINUE ? "looped" : swerve_verdict_name(hop->step.verdict));

    if (hop->step.adjacency != NONE) {
        const struct config_adjacency *adjacency =
            &config->repairs.adjacencies.items[hop->step.adjacency];

        json_object_update_new(
            row, json_pack("{ss si}", "to", adjacency->neighbor, "index", adjacency->index));
        add_headers(row, network, &hop->step.next);
        if (hop->step.next.virtual_router)
            json_object_set_new(row, "virtual_router", json_integer(hop->step.next.virtual_router));
    }
    return row;
}

static const char *describe_next(struct pool *pool, const json_t *hop)
{
    const char *neighbor =
        output_neighbor(pool, json_text_at(hop, "to"), json_integer_at(hop, "index"));
    long long member = json_integer_at(hop, "virtual_router");

    return member ? pool_printf(pool, "%s (virtual router %lld)", neighbor, member) : neighbor;
}

static void print_trace(struct pool *pool, const struct network *network, const struct trace *trace,
                        bool as_json)
{
    json_t *path = json_array(), *hops = json_array(), *hop;
    struct table table = {0};
    size_t index;

    VECTOR_EACH (entry, trace->hops) {
        json_array_append_new(path, json_string(topology_name(network->topology, entry->router)));
        json_array_append_new(hops, hop_json(network, entry));
    }

    json_t *result = json_pack("{ss so si so}", "outcome", outcome_name(trace->outcome), "path",
                               path, "deepest_stack", trace->deepest_stack, "hops", hops);

    if (as_json) {
        output_json(result);
        return;
    }
    table_row(&table, "ROUTER\tVERDICT\tTO\t%s", headers_title(network));
    json_array_foreach (hops, index, hop)
        table_row(&table, "%s\t%s\t%s\t%s", json_text_at(hop, "router"),
                  json_text_at(hop, "verdict"), describe_next(pool, hop),
                  json_object_get(hop, "to")
                      ? describe_headers(pool, network, &trace->hops.items[index].step.next)
                      : "");
    table_print(&table);
    printf("\n%s%s\n", outcome_name(trace->outcome),
           trace->hops.count ? "" : ": the source has failed");
    json_decref(result);
}

static bool trace_network(struct pool *pool, const struct arguments *arguments,
                          const struct network *network, struct swerve_error *error)
{
    struct scenario scenario;
    struct flow flow;
    struct trace trace;
    uint32_t source;

    if (!topology_find_router(network->topology, arguments->operands.items[1], &source, error))
        return false;
    if (!find_flow(network->topology, arguments, source, &flow, error))
        return false;
    scenario_init(pool, network, &scenario);
    VECTOR_EACH (use, arguments->options)
        if (!apply_failure(pool, &scenario, use, error))
            return false;
    scenario_update(&scenario);
    tracer_follow(pool, &scenario, source, &flow, &trace);
    print_trace(pool, network, &trace, option_given(arguments, "--json"));
    return true;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return with_network(pool, arguments, arguments->operands.items[0], trace_network, error);
}

const struct command command_trace = {"trace", "PLAN SOURCE DESTINATION",
                                      "Follow one packet, with or without failures", options, run};
