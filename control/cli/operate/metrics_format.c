#include "control/cli/operate/metrics_format.h"

#include <string.h>

/*
 * `part` names a member of the status, or is NULL for the status itself. If that member is a list,
 * the metric has a labelled sample for each of its rows. Otherwise it has one sample.
 */
static const struct metric {
    const char *name, *help;
    const char *part, *field;
    const char *equals; /* if set, the sample is 1 when the field has this value, and 0 otherwise */
} metrics[] = {
    {"port_up", "Whether the port is in use.", "ports", "state", "up"},
    {"port_carrier_losses_total", "Times that the port has lost its carrier.", "ports",
     "carrier_losses", NULL},
    {"adjacency_up", "Whether the adjacency is in use.", "adjacencies", "state", "up"},
    {"adjacency_packets_total", "Packets sent to the adjacency.", "adjacencies", "packets", NULL},
    {"adjacency_failovers_total", "Times that the adjacency has gone out of use.", "adjacencies",
     "failovers", NULL},
    {"bfd_up", "Whether the adjacency's BFD session is up.", "adjacencies", "bfd", "up"},
    {"echo_up", "Whether the adjacency's BFD echoes return.", "adjacencies", "echo", "up"},
    {"routes_protected", "Routes whose every primary has a ready repair.", "protection",
     "protected", NULL},
    {"routes_unprotected", "The other routes that have a next hop.", "protection", "unprotected",
     NULL},
    {"routes_on_repair", "Routes that take a repair now.", "protection", "on_repair", NULL},
    {"repairs_ready", "Distinct repairs whose probes return.", "probes", "ready", NULL},
    {"repairs_failing", "Distinct repairs whose first hop works and whose probes do not return.",
     "probes", "failing_count", NULL},
    {"fib_ipv4_prefixes", "IPv4 prefixes in the FIB.", "fib", "ipv4_prefixes", NULL},
    {"fib_ipv6_prefixes", "IPv6 prefixes in the FIB.", "fib", "ipv6_prefixes", NULL},
    {"fib_used_bytes", "Room that routes and paths take.", "fib", "bytes_used", NULL},
    {"fib_capacity_bytes", "Room that routes and paths have.", "fib", "capacity", NULL},
    {"kernel_routes", "The kernel's routes.", "kernel", "routes", NULL},
    {"kernel_routes_left", "Those that only the kernel can forward.", "kernel", "left_to_kernel",
     NULL},
    {"kernel_routes_held", "Those that stay on a repair after the kernel has changed them.",
     "kernel", "held", NULL},
    {"kernel_overflowed", "Whether the routes do not fit, so that the kernel forwards all IP.",
     "kernel", "overflowed", NULL},
    {"kernel_message_losses_total", "Times that the kernel has dropped route messages.", "kernel",
     "message_losses", NULL},
    {"plan_stale_destinations", "Destinations that the kernel does not reach as planned.", "plan",
     "stale_destinations", NULL},
    {"repairs_in_use", "Primary next hops that are out of use.", NULL, "repairs", NULL},
    {"configuration_saved", "Whether the startup configuration is the running one.", NULL, "saved",
     NULL},
};

static void print_head(FILE *out, const char *name, const char *help)
{
    fprintf(out, "# HELP swerve_%s %s\n# TYPE swerve_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

static void print_label(FILE *out, const char *before, const char *value)
{
    fprintf(out, "%s=\"", before);
    for (; *value; value++)
        fprintf(out, strchr("\"\\\n", *value) ? "\\%c" : "%c", *value == '\n' ? 'n' : *value);
    fputc('"', out);
}

static long long sample_value(const struct metric *metric, const json_t *row)
{
    const json_t *value = json_object_get(row, metric->field);

    if (metric->equals) {
        /* A BFD or echo session is an object with a state of its own. */
        const char *state =
            json_is_object(value) ? json_text_at(value, "state") : json_text_at(row, metric->field);

        return strcmp(state, metric->equals) == 0;
    }
    if (json_is_array(value))
        return (long long)json_array_size(value);
    return json_is_boolean(value) ? json_is_true(value) : json_integer_value(value);
}

static void print_row_labels(FILE *out, const json_t *row)
{
    bool is_adjacency = json_object_get(row, "to") != NULL;

    if (is_adjacency) {
        print_label(out, "{neighbor", json_text_at(row, "to"));
        fprintf(out, ",index=\"%lld\"", json_integer_at(row, "index"));
        print_label(out, ",interface", json_text_at(row, "port"));
    } else {
        print_label(out, "{interface", json_text_at(row, "name"));
    }
    fputc('}', out);
}

static void print_sample(FILE *out, const struct metric *metric, const json_t *row, bool labelled)
{
    if (!json_object_get(row, metric->field))
        return;
    fprintf(out, "swerve_%s", metric->name);
    if (labelled)
        print_row_labels(out, row);
    fprintf(out, " %lld\n", sample_value(metric, row));
}

void metrics_print(FILE *out, json_t *status)
{
    json_t *row;
    const char *name;
    size_t index;

    print_head(out, "info", "The router, its back end and its release.");
    print_label(out, "swerve_info{router", json_text_at(status, "name"));
    print_label(out, ",dataplane", json_text_at(status, "dataplane"));
    print_label(out, ",version", json_text_at(status, "version"));
    fputs("} 1\n", out);
    print_head(out, "packets_total", "Packets, by what became of them.");
    json_object_foreach (json_object_get(status, "counters"), name, row)
        fprintf(out, "swerve_packets_total{verdict=\"%s\"} %lld\n", name, json_integer_value(row));
    for (const struct metric *metric = metrics; metric < metrics + ARRAY_SIZE(metrics); metric++) {
        const json_t *part = metric->part ? json_object_get(status, metric->part) : status;

        if (part)
            print_head(out, metric->name, metric->help);
        print_sample(out, metric, part, false);
        json_array_foreach (part, index, row)
            print_sample(out, metric, row, true);
    }
}
