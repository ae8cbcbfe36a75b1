#include "control/planner/core/identity.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "control/planner/formats/readers.h"

enum {
    FIXED_POSITIONS = 7 /* see scheme_option.id_position */
};

/* Stored plans keep their ids only as long as this text stays as it is for their options. */
static void describe_options(FILE *out, const struct topology *topology,
                             const struct plan_options *options)
{
    const struct scheme *scheme = options->scheme;
    double fixed[1 + FIXED_POSITIONS] = {0};

    for (uint32_t i = 0; i < scheme->option_count; i++) {
        const struct scheme_option *option = &scheme->options[i];
        double value = scheme_option_value(option, plan_settings(options));

        if (option->id_position)
            fixed[option->id_position] = value;
        else if (value != scheme_option_value(option, scheme->default_settings))
            fprintf(out, "%s=%a ", option->name, value);
    }
    fprintf(out, "%s %u %.0f %.0f %u %.0f", scheme->name, options->protect, fixed[1], fixed[2],
            options->failures, fixed[3]);
    fprintf(out, " %.0f %.0f %.0f %a %u %" PRIu64, fixed[4], fixed[5], fixed[6], fixed[7],
            options->seconds, options->seed);
    fprintf(out, " %d %u %u %u %u %u", plan_follows_kernel(topology, options),
            options->bfd.interval_us, options->bfd.multiplier, options->bfd.port,
            options->echo.interval_us, options->echo.multiplier);
    if (plan_uses_tunnels(options))
        fprintf(out, " tunnels=%d", plan_tunnel_family(topology, options));
}

static void describe_topology(FILE *out, const struct topology *topology)
{
    json_t *network = topology_yang_json(topology);

    json_dumpf(network, out, JSON_COMPACT);
    json_decref(network);

    /* The YANG form leaves out the labels across LANs, and the demands. */
    VECTOR_EACH (adjacency, topology->adjacencies)
        if (adjacency->lan != NONE)
            fprintf(out, " %u", adjacency->label);
    VECTOR_EACH (demand, topology->demands)
        fprintf(out, " %u %u %a", demand->source, demand->target, demand->rate);
}

struct plan_id plan_identify(const struct topology *topology, const struct plan_options *options)
{
    struct plan_id id;
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    describe_options(out, topology, options);
    describe_topology(out, topology);
    fclose(out);

    uint64_t hash = hash_bytes(memory_checked(text), size);

    snprintf(id.text, sizeof id.text, "%012" PRIx64, hash >> 16);
    free(text);
    return id;
}
