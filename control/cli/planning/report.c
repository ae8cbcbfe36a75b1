/* `swerve report`: writes a plan's report page. */
#include "control/cli/report/report.h"

#include <libgen.h>
#include <stdlib.h>

#include "control/cli/input.h"
#include "control/cli/planning/evaluation.h"

static const struct option_spec options[] = {
    {"--output", "FILE", "write the page here (report.html)", "-o"},
    {"--title", "TEXT", "its heading (the name of the plan's folder)", NULL},
    OPTIONS_FOR_DEMANDS,
    {0},
};

static bool write_report(struct pool *pool, const struct arguments *arguments,
                         const struct network *network, struct swerve_error *error)
{
    const char *plan = arguments->operands.items[0],
               *path = option_value(arguments, "--output", "report.html");
    char *whole = realpath(plan, NULL);
    json_t *marker = json_read_file(pool_printf(pool, "%s/plan.json", plan), error),
           *summary = json_object_get(marker, "summary");
    bool ok = marker && read_demands(arguments, network->plan->topology, error);

    if (ok && !json_is_object(summary))
        ok = swerve_fail(error, "%s/plan.json:1: there is no summary", plan);
    ok = ok && report_write(network, summary,
                            option_value(arguments, "--title", whole ? basename(whole) : plan),
                            path, error);
    if (ok)
        printf("Wrote %s.\n", path);
    json_decref(marker);
    free(whole);
    return ok;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *plan = arguments->operands.items[0];
    struct topology *topology =
        topology_read(pool_printf(pool, "%s/topology.json", plan), NULL, error);
    uint32_t routers = topology ? topology->routers.count : 0;

    topology_free(topology);
    if (routers > REPORT_MAX_ROUTERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "%s has %u routers, and the limit of a report is %d", plan, routers,
                              REPORT_MAX_ROUTERS);
    return with_network(pool, arguments, plan, write_report, error);
}

const struct command command_report = {
    "report", "PLAN", "Write a page that shows a plan and its weak spots", options, run};
