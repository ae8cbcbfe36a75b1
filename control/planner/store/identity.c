/* A plan's identity is a hash of all that it was made from. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "control/planner/core/plan.h"
#include "control/planner/formats/readers.h"

static void describe_options(FILE *out, const struct topology *topology,
                             const struct plan_options *options)
{
    fprintf(out, "%s %u %d %d %u %d", options->scheme->name, options->protect, options->remote,
            options->downstream, options->failures, options->keep_waypoints);
    fprintf(out, " %d %u %d %a %u %" PRIu64, options->method, options->max_labels, options->duplex,
            options->epsilon, options->seconds, options->seed);
    fprintf(out, " %d %u %u %u %u %u", plan_follows_kernel(topology, options),
            options->bfd.interval_us, options->bfd.multiplier, options->bfd.port,
            options->echo.interval_us, options->echo.multiplier);
}

static void describe_topology(FILE *out, const struct topology *topology)
{
    json_t *network = topology_yang_json(topology);

    json_dumpf(network, out, JSON_COMPACT);
    json_decref(network);

    /* That form has no place for these two. */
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
