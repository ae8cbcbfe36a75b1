/*
 * `swerve measure failover`: times the outages in a lab, for each subject, failure and table size.
 */
#include "control/cli/output.h"
#include "control/cli/testbed/measure.h"
#include "control/common/base/clock.h"
#include "control/common/base/progress.h"
#include "control/testbed/measure/failover.h"

static const struct option_spec options[] = {
    {"--subjects", "LIST",
     "of" EACH_BACKEND(BACKEND_NAME_IN_TEXT) " shadow, frr-default, frr-bfd and frr-tuned "
                                             "(the default is xdp)",
     NULL},
    {"--failures", "LIST", "of carrier, silent and router (the default is all)", NULL},
    {"--routes", "LIST", "the numbers of routes (the default is 1000)", NULL},
    {"--cuts", "N", "for each case of Swerve (the default is 100)", NULL},
    {"--baseline-cuts", "N",
     "for each case of a peer, whose cuts take far longer (the default is 5)", NULL},
    {"--interval", "US", "between packets, in microseconds (the default is 100)", NULL},
    OPTION_SEED,
    OPTIONS_FOR_RESULTS,
    {0},
};

struct campaign {
    struct pool *pool;
    number_list subjects, cuts, routes;
    uint32_t count, baseline_count, interval_us;
    uint64_t random;
    json_t *cases, *rows; /* a row for each cut */
    struct plot plot;
};

static bool check_cases(const struct campaign *campaign, struct swerve_error *error)
{
    VECTOR_EACH (subject, campaign->subjects) {
        bool needs_carrier = *subject == SUBJECT_SHADOW;

        VECTOR_EACH (routes, campaign->routes)
            if (subject_has_igp(*subject) && *routes > TESTBED_MAX_IGP_ROUTES)
                return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                                      "--routes '%u': %s can be given %d at most", *routes,
                                      subject_names[*subject], TESTBED_MAX_IGP_ROUTES);
        VECTOR_EACH (cut, campaign->cuts)
            if (needs_carrier && *cut == CUT_SILENT)
                return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                                      "--subjects %s has no BFD; add --failures carrier,router",
                                      subject_names[*subject]);
    }
    return true;
}

static bool read_options(const struct arguments *arguments, struct campaign *campaign,
                         struct swerve_error *error)
{
    struct pool *pool = campaign->pool;

    if (!read_list(pool, arguments,
                   (struct list_option){"--subjects", "xdp", .choices = subject_names},
                   &campaign->subjects, error))
        return false;
    VECTOR_EACH (subject, campaign->subjects)
        if (*subject == SUBJECT_LINUX)
            return swerve_fail_as(
                error, SWERVE_CODE_BAD_OPTION,
                "--subjects linux: static routes do not fail over; try frr-tuned");
    if (!read_list(
            pool, arguments,
            (struct list_option){"--failures", "carrier,silent,router", .choices = cut_names},
            &campaign->cuts, error))
        return false;
    if (!read_list(pool, arguments,
                   (struct list_option){"--routes", "1000", .least = 1, .most = TESTBED_MAX_ROUTES},
                   &campaign->routes, error))
        return false;
    if (!check_cases(campaign, error))
        return false;
    if (!option_number(arguments, "--cuts", 1, 100000, &campaign->count, error))
        return false;
    if (!option_number(arguments, "--baseline-cuts", 1, 100000, &campaign->baseline_count, error))
        return false;
    if (!option_number(arguments, "--interval", 20, 100000, &campaign->interval_us, error))
        return false;
    if (!option_seed(arguments, &campaign->random, error))
        return false;
    return check_result_files(arguments, error);
}

static json_t *name_case(const struct testbed *testbed)
{
    return json_pack("{ss ss si}", "subject", subject_names[testbed->subject], "failure",
                     cut_names[testbed->cut], "routes", testbed->routes);
}

static void add_case(struct campaign *campaign, const struct testbed *testbed,
                     const struct stream_flow *flows, uint32_t count)
{
    double *outages = POOL_ARRAY(campaign->pool, double, count),
           *losses = POOL_ARRAY(campaign->pool, double, count);
    json_int_t reordered = 0, duplicated = 0;
    json_t *entry = name_case(testbed);

    for (uint32_t i = 0; i < count; i++) {
        json_t *row = name_case(testbed);

        outages[i] = (double)flows[i].longest_gap / MILLISECOND;
        losses[i] = flows[i].lost;
        reordered += flows[i].reordered;
        duplicated += flows[i].duplicated;
        json_object_update_new(row,
                               json_pack("{so si si si si}", "outage_ms", json_rounded(outages[i]),
                                         "sent", flows[i].sent, "lost", flows[i].lost, "reordered",
                                         flows[i].reordered, "duplicated", flows[i].duplicated));
        json_array_append_new(campaign->rows, row);
    }
    json_object_update_new(
        entry, json_pack("{si so so so so so so sI sI}", "cuts", count, "median_ms",
                         json_rounded(results_percentile(outages, count, 0.5)), "p90_ms",
                         json_rounded(results_percentile(outages, count, 0.9)), "p99_ms",
                         json_rounded(results_percentile(outages, count, 0.99)), "max_ms",
                         json_rounded(results_percentile(outages, count, 1)), "median_lost",
                         json_rounded(results_percentile(losses, count, 0.5)), "max_lost",
                         json_rounded(results_percentile(losses, count, 1)), "reordered", reordered,
                         "duplicated", duplicated));
    json_array_append_new(campaign->cases, entry);

    struct plot_line *line =
        plot_line(campaign->pool, &campaign->plot,
                  pool_printf(campaign->pool, "%s, %s, %u routes", subject_names[testbed->subject],
                              cut_names[testbed->cut], testbed->routes));

    for (uint32_t step = 0; step < 2 * count; step++) {
        uint32_t done = (step + 1) / 2;

        VECTOR_PUSH(campaign->pool, line->points, {outages[step / 2], (double)done / count});
    }
}

static bool measure_case(struct campaign *campaign, struct testbed testbed,
                         struct swerve_error *error)
{
    uint32_t count = testbed.subject < SUBJECT_LINUX ? campaign->count : campaign->baseline_count;
    struct stream_flow *flows = POOL_ARRAY(campaign->pool, struct stream_flow, count);
    const char *what =
        pool_printf(campaign->pool, "%s, %s, %u routes", subject_names[testbed.subject],
                    cut_names[testbed.cut], testbed.routes);
    struct swerve_error later;
    bool ok = testbed_open(&testbed, error);

    for (uint32_t i = 0; ok && i < count; i++) {
        progress_show(what, i, count);
        ok = failover_measure(&testbed, campaign->interval_us * MICROSECOND, &campaign->random,
                              &flows[i], error);
    }
    progress_end();
    if (ok)
        add_case(campaign, &testbed, flows, count);
    if (!testbed_close(&testbed, ok ? error : &later))
        ok = false;
    if (!ok)
        return swerve_fail_within(error, "%s", what);
    return true;
}

static void print_cases(const json_t *cases)
{
    struct table table = {0};
    const json_t *row;
    size_t index;

    table_row(&table, "SUBJECT\tFAILURE\tROUTES\tCUTS\tOUTAGE, MS: MEDIAN\t90%%\t99%%\tMOST\tLOST: "
                      "MEDIAN\tMOST\tREORDERED\tDUPLICATED");
    json_array_foreach (cases, index, row)
        table_row(&table, "%s\t%s\t%lld\t%lld\t%.2f\t%.2f\t%.2f\t%.2f\t%.0f\t%.0f\t%lld\t%lld",
                  json_text_at(row, "subject"), json_text_at(row, "failure"),
                  json_integer_at(row, "routes"), json_integer_at(row, "cuts"),
                  json_real_at(row, "median_ms"), json_real_at(row, "p90_ms"),
                  json_real_at(row, "p99_ms"), json_real_at(row, "max_ms"),
                  json_real_at(row, "median_lost"), json_real_at(row, "max_lost"),
                  json_integer_at(row, "reordered"), json_integer_at(row, "duplicated"));
    table_print(&table);
}

/* The finished cases are reported even if a later one fails. */
static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct campaign campaign = {pool,
                                .count = 100,
                                .baseline_count = 5,
                                .interval_us = 100,
                                .cases = json_array(),
                                .rows = json_array(),
                                .plot = {"Outage after a failure", .x_title = "milliseconds",
                                         .y_title = "share of the cuts"}};
    json_t *result = json_pack("{so so so}", "machine", results_machine("veth"), "cases",
                               campaign.cases, "cuts", campaign.rows);
    bool ok = read_options(arguments, &campaign, error);
    struct swerve_error later;

    VECTOR_EACH (cut, campaign.cuts)
        VECTOR_EACH (subject, campaign.subjects)
            VECTOR_EACH (routes, campaign.routes)
                ok = ok && measure_case(&campaign,
                                        (struct testbed){*subject, *cut, .routes = *routes}, error);
    if (json_array_size(campaign.cases)) {
        if (!option_given(arguments, "--json"))
            print_cases(campaign.cases);
        ok &= write_results(pool, arguments, result, campaign.rows, &campaign.plot,
                            ok ? error : &later);
    }
    json_decref(result);
    return ok;
}

const struct command command_measure_failover = {
    "measure failover", "", "Cut links in a lab, and time the outages (needs root)", options, run};
