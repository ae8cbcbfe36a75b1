/* `swerve lab up`, `lab show` and `lab down`. */
#include <string.h>

#include "control/cli/command.h"
#include "control/cli/output.h"
#include "control/testbed/lab/lab.h"

static const struct option_spec up_options[] = {
    {"--name", "NAME", "the lab's name (the default is lab)", NULL},
    OPTION_DATAPLANE,
    {"--af-xdp", NULL, "with dpdk: use the af_xdp driver, not af_packet", NULL},
    {"--igp", "IGP", "run frr-isis, frr-ospf or bird-ospf on each router, and follow its routes",
     NULL},
    {"--hold-time", "MS", "return to a restored link after this long, however often it flaps",
     NULL},
    {"--exit", "ROUTER", "give it a transit AS, and run BGP; repeat it, the preferred exit first",
     NULL},
    {"--prefixes", "N", "how many each transit AS announces (the default is 3000)", NULL},
    {"--customer", "ROUTER", "give it a customer that is only in BGP; may be repeated", NULL},
    {"--firewall", "ROUTER", "give it a stateful nftables forward chain; may be repeated", NULL},
    {"--only", "ROUTER", "run Swerve on this router, and not on others; may be repeated", NULL},
    {"--skip", "ROUTER", "do not run Swerve on this router; may be repeated", NULL},
    {"--no-swerve", NULL, "run Swerve on no router, to compare with Linux alone", NULL},
    {"--switched", NULL, "put a bridge into each link, where it can fail silently", NULL},
    {"--mtu", "BYTES", "give every link this MTU (the default leaves room for any repair)", NULL},
    OPTION_JSON,
    {0},
};

static const struct option_spec plain_options[] = {OPTION_JSON, {0}};

static void add_site(struct table *table, const char *name, const json_t *site)
{
    if (site)
        table_row(table, "%s\t%s\t%s\t%s", name, json_text_at(site, "netns"),
                  json_text_at(site, "ipv4"), json_text_at(site, "ipv6"));
}

static void print_bgp_sites(struct pool *pool, const json_t *record)
{
    const json_t *internet = json_object_get(record, "internet"), *router;
    struct table table = {0};
    bool any = internet != NULL;
    size_t index;

    json_array_foreach (json_object_get(record, "routers"), index, router)
        any |= json_object_get(router, "customer") != NULL;
    if (!any)
        return;
    putchar('\n');
    table_row(&table, "IN BGP\tNAMESPACE\tIPv4\tIPv6");
    add_site(&table, "the Internet", internet);
    json_array_foreach (json_object_get(record, "routers"), index, router)
        add_site(&table, pool_printf(pool, "customer of %s", json_text_at(router, "name")),
                 json_object_get(router, "customer"));
    table_print(&table);
}

static void print_lab(struct pool *pool, const json_t *record)
{
    const json_t *routers = json_object_get(record, "routers"), *router, *link;
    struct table table = {0};
    size_t index, link_index;

    table_row(&table, "ROUTER\tNAMESPACE\tPID\tSOCKET\tHOST NAMESPACE\tHOST IPv4\tHOST IPv6");
    json_array_foreach (routers, index, router) {
        const json_t *host = json_object_get(router, "host");
        long long process = json_integer_at(router, "pid");
        const char *absent = json_is_false(json_object_get(router, "swerve")) ? "none" : "ended";

        table_row(&table, "%s\t%s\t%s\t%s\t%s\t%s\t%s", json_text_at(router, "name"),
                  json_text_at(router, "netns"),
                  process ? pool_printf(pool, "%lld", process) : absent,
                  json_text_at(router, "socket"), json_text_at(host, "netns"),
                  json_text_at(host, "ipv4"), json_text_at(host, "ipv6"));
    }
    table_print(&table);
    putchar('\n');
    table_row(&table, "ROUTER\tINTERFACE\tTO");
    json_array_foreach (routers, index, router)
        json_array_foreach (json_object_get(router, "links"), link_index, link)
            table_row(
                &table, "%s\t%s\t%s", json_text_at(router, "name"), json_text_at(link, "interface"),
                output_neighbor(pool, json_text_at(link, "to"), json_integer_at(link, "index")));
    table_print(&table);
    print_bgp_sites(pool, record);
}

static bool show_named(struct pool *pool, const struct arguments *arguments, const char *name,
                       struct swerve_error *error)
{
    json_t *record = lab_show(name, error);

    if (!record)
        return false;
    if (option_given(arguments, "--json"))
        output_json(json_incref(record));
    else
        print_lab(pool, record);
    json_decref(record);
    return true;
}

/* Adds the routers that the uses of one option name. */
static bool list_routers(struct pool *pool, const struct arguments *arguments, const char *option,
                         const struct topology *topology, number_list *routers,
                         struct swerve_error *error)
{
    VECTOR_EACH (use, arguments->options) {
        uint32_t router;

        if (strcmp(use->spec->name, option) != 0)
            continue;
        if (!topology_find_router(topology, use->values[0], &router, error))
            return false;
        VECTOR_PUSH(pool, *routers, router);
    }
    return true;
}

static bool choose_routers(struct pool *pool, const struct arguments *arguments,
                           const struct topology *topology, struct lab_options *options,
                           struct swerve_error *error)
{
    number_list only = {0};

    if (!list_routers(pool, arguments, "--exit", topology, &options->exits, error))
        return false;
    if (!list_routers(pool, arguments, "--customer", topology, &options->customers, error))
        return false;
    if (!list_routers(pool, arguments, "--firewall", topology, &options->firewalls, error))
        return false;
    if (!list_routers(pool, arguments, "--skip", topology, &options->skipped, error))
        return false;
    if (!list_routers(pool, arguments, "--only", topology, &only, error))
        return false;
    if (!only.count && !option_given(arguments, "--no-swerve"))
        return true;

    bool *chosen = POOL_ARRAY(pool, bool, topology->routers.count);

    VECTOR_EACH (router, only)
        chosen[*router] = true;
    for (uint32_t router = 0; router < topology->routers.count; router++)
        if (!chosen[router])
            VECTOR_PUSH(pool, options->skipped, router);
    return true;
}

static bool up(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct lab_options options = {.name = option_value(arguments, "--name", "lab"),
                                  .hold_time_ms = NONE,
                                  .af_xdp = option_given(arguments, "--af-xdp"),
                                  .switched = option_given(arguments, "--switched")};

    if (!option_choice(arguments, "--dataplane", dataplane_names, &options.dataplane, error))
        return false;
    if (!option_choice(arguments, "--igp", lab_igp_names, &options.igp, error))
        return false;
    if (!option_number(arguments, "--prefixes", 2, LAB_MAX_PREFIXES, &options.prefixes, error))
        return false;
    if (!option_number(arguments, "--mtu", 1280, 9216, &options.mtu, error))
        return false;
    if (!option_number(arguments, "--hold-time", 0, 3600000, &options.hold_time_ms, error))
        return false;

    if (options.af_xdp && !backend_capabilities[options.dataplane].uses_dpdk_devices)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--af-xdp goes with --dataplane dpdk");
    if (options.prefixes && !option_given(arguments, "--exit"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--prefixes goes with --exit");
    if (option_given(arguments, "--only") && option_given(arguments, "--no-swerve"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "give either --only or --no-swerve");

    struct plan_folder *plan = plan_folder_read(arguments->operands.items[0], error);
    struct lab *lab = NULL;

    if (plan && choose_routers(pool, arguments, plan->topology, &options, error))
        lab = lab_up(plan, &options, error);

    bool ok = lab != NULL;

    if (ok)
        lab_keep(lab);
    plan_folder_free(plan);
    return ok && show_named(pool, arguments, options.name, error);
}

static bool show(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return show_named(pool, arguments, arguments->operands.items[0], error);
}

static bool down(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    if (!lab_down(arguments->operands.items[0], error))
        return false;
    if (option_given(arguments, "--json"))
        output_json(json_pack("{ss}", "removed", arguments->operands.items[0]));
    return true;
}

const struct command command_lab_up = {
    "lab up", "PLAN", "Build the network from namespaces (needs root)", up_options, up};
const struct command command_lab_show = {
    "lab show", "NAME", "List a lab's routers, hosts and links", plain_options, show};
const struct command command_lab_down = {"lab down", "NAME", "Remove a lab", plain_options, down};
