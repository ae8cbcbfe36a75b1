
#include "control/cli/command.h"
#include "control/cli/output.h"

static const struct option_spec options[] = {
    OPTION_SOCKET,
    OPTION_JSON,
    {0},
};

static const char *describe_hop(struct pool *pool, const json_t *hop)
{
    return json_is_object(hop)
               ? output_neighbor(pool, json_text_at(hop, "to"), json_integer_at(hop, "index"))
               : "none";
}

static void print_section(struct table *table)
{
    putchar('\n');
    table_print(table);
}

static void print_list(const char *before, const json_t *names)
{
    const json_t *name;
    size_t index;

    json_array_foreach (names, index, name)
        printf("%s%s%s", index ? ", " : before, json_string_value(name),
               index + 1 == json_array_size(names) ? "\n" : "");
}

static void print_protection(const json_t *status)
{
    const json_t *protection = json_object_get(status, "protection");
    const json_t *probes = json_object_get(status, "probes");

    printf("%lld of %lld routes are protected%s\n", json_integer_at(protection, "protected"),
           json_integer_at(protection, "routes"),
           json_integer_at(protection, "unprotected")
               ? "; swerve explain ADDRESS says why one is not"
               : "");
    if (probes)
        printf("%lld of %lld repairs are ready, and %lld fail their probes\n",
               json_integer_at(probes, "ready"), json_integer_at(probes, "total"),
               json_integer_at(probes, "failing_count"));
    if (json_object_get(probes, "tunnel_mtu"))
        printf("Repairs in tunnels carry packets of up to %lld bytes\n",
               json_integer_at(probes, "tunnel_mtu"));
}

static void print_routes(const json_t *status)
{
    const json_t *fib = json_object_get(status, "fib"), *kernel = json_object_get(status, "kernel"),
                 *plan = json_object_get(status, "plan");

    printf("%lld IPv4 and %lld IPv6 prefixes; %lld of %lld bytes used\n",
           json_integer_at(fib, "ipv4_prefixes"), json_integer_at(fib, "ipv6_prefixes"),
           json_integer_at(fib, "bytes_used"), json_integer_at(fib, "capacity"));
    if (!kernel)
        return;
    printf("Following %lld kernel routes: %lld left to the kernel, %lld held on a repair\n",
           json_integer_at(kernel, "routes"), json_integer_at(kernel, "left_to_kernel"),
           json_integer_at(kernel, "held"));
    if (json_is_true(json_object_get(kernel, "overflowed")))
        puts("The routes do not fit in routes/table-size, so the kernel forwards all IP.");
    else if (json_is_true(json_object_get(kernel, "forwards_all")))
        puts("The tables are out of date, so the kernel forwards all IP. The log says why.");
    print_list("Policy rules leave these to the kernel: ",
               json_object_get(kernel, "under_policy_rules"));
    print_list("The plan is stale. The kernel has other routes, or none, to: ",
               json_object_get(plan, "stale_destinations"));
    if (!json_is_true(json_object_get(plan, "stale")))
        puts("The plan agrees with the kernel.");
}

static void add_neighbors(struct pool *pool, struct table *table, const json_t *rows)
{
    const json_t *row;
    size_t index;

    json_array_foreach (rows, index, row) {
        const char *bfd = json_text_at(json_object_get(row, "bfd"), "state");
        const char *echo = json_text_at(json_object_get(row, "echo"), "state");

        table_row(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%lld",
                  json_object_get(row, "to") ? describe_hop(pool, row) : "-",
                  json_text_at(row, "port"), json_text_at(row, "address"), json_text_at(row, "mac"),
                  json_text_at(row, "state"), *echo ? echo : "-", *bfd ? bfd : "-",
                  json_integer_at(row, "packets"));
    }
}

static bool has_tunnels(const json_t *repairs)
{
    const json_t *row;
    size_t index;

    json_array_foreach (repairs, index, row)
        if (json_object_get(json_object_get(row, "repair"), "tunnels"))
            return true;
    return false;
}

static const char *describe_header(struct pool *pool, const json_t *repair)
{
    const json_t *tunnels = json_object_get(repair, "tunnels");

    return tunnels ? pool_printf(pool, "%s (MTU %lld)", output_names(pool, tunnels),
                                 json_integer_at(repair, "mtu"))
                   : output_labels(pool, json_object_get(repair, "labels"));
}

static void print_repairs(struct pool *pool, const json_t *status)
{
    const json_t *repairs = json_object_get(status, "repairs"), *row;
    long long on_repair = json_integer_at(json_object_get(status, "protection"), "on_repair");
    struct table table = {0};
    size_t index;

    if (json_array_size(repairs))
        table_row(&table, "DESTINATION\tPRIMARY\tREPAIR IN USE\t%s",
                  has_tunnels(repairs) ? "TUNNELS" : "LABELS");
    else if (on_repair)
        table_row(&table, "%lld routes outside the plan are on their link's backup path.",
                  on_repair);
    else
        table_row(&table, "No repair is in use.");
    json_array_foreach (repairs, index, row)
        table_row(&table, "%s\t%s\t%s\t%s", json_text_at(row, "destination"),
                  describe_hop(pool, json_object_get(row, "primary")),
                  describe_hop(pool, json_object_get(row, "repair")),
                  describe_header(pool, json_object_get(row, "repair")));
    print_section(&table);
}

static void print_status(struct pool *pool, json_t *status)
{
    struct table table = {0};
    const char *name;
    json_t *row;
    size_t index;

    if (!*json_text_at(status, "name")) {
        puts("swerved is running, and has no configuration.");
        return;
    }
    printf("%s, on %s%s\n", json_text_at(status, "name"), json_text_at(status, "dataplane"),
           json_is_true(json_object_get(status, "saved")) ? ""
                                                          : "; the configuration is not saved");
    if (*json_text_at(status, "plan_id"))
        printf("Plan %s\n", json_text_at(status, "plan_id"));
    print_protection(status);
    print_routes(status);
    table_row(&table, "PORT\tROLE\tSTATE\tMTU\tCARRIER LOSSES");
    json_array_foreach (json_object_get(status, "ports"), index, row) {
        long long damped_ms = json_integer_at(row, "hold_remaining_ms");
        const char *problem = json_text_at(row, "problem");

        table_row(&table, "%s\t%s\t%s%s\t%lld\t%lld", json_text_at(row, "name"),
                  json_text_at(row, "role"), json_text_at(row, "state"),
                  damped_ms  ? pool_printf(pool, " for %lld ms", damped_ms)
                  : *problem ? pool_printf(pool, ": %s", problem)
                             : "",
                  json_integer_at(row, "mtu"), json_integer_at(row, "carrier_losses"));
    }
    print_section(&table);

    table_row(&table, "NEIGHBOR\tPORT\tADDRESS\tMAC\tSTATE\tECHO\tBFD\tPACKETS");
    add_neighbors(pool, &table, json_object_get(status, "adjacencies"));
    add_neighbors(pool, &table, json_object_get(status, "other_next_hops"));
    print_section(&table);

    print_repairs(pool, status);

    table_row(&table, "COUNTER\tPACKETS");
    json_object_foreach (json_object_get(status, "counters"), name, row)
        if (json_integer_value(row))
            table_row(&table, "%s\t%lld", name, json_integer_value(row));
    print_section(&table);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    json_t *status = channel_ask(socket_option(arguments), "status", error);

    if (!status)
        return false;
    if (option_given(arguments, "--json")) {
        output_json(status);
    } else {
        print_status(pool, status);
        json_decref(status);
    }
    return true;
}

const struct command command_status = {
    "status", "", "Show a running router's ports, repairs and counters", options, run};
