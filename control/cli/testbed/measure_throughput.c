/*
 * `swerve measure throughput`: RFC 2544 throughput and latency, in a lab or of a separate router.
 */
#include <netinet/ether.h>
#include <string.h>

#include "control/cli/output.h"
#include "control/cli/testbed/measure.h"
#include "control/common/base/parallel.h"
#include "control/common/base/progress.h"
#include "control/common/linux/process.h"
#include "control/planner/formats/quantity.h"
#include "control/testbed/measure/throughput.h"

#define LAB_DEVICE "net_af_packet%d,iface=eth0,framesz=2048,blocksz=65536,framecnt=%d"

static const struct option_spec options[] = {
    {"--subjects", "LIST",
     "in the lab: of" EACH_BACKEND(BACKEND_NAME_IN_TEXT) " and linux (the default is xdp,linux)",
     NULL},
    {"--sizes", "LIST", "of frames, and imix (the default is RFC 2544's seven and imix)", NULL},
    {"--families", "LIST", "of ipv4 and ipv6 (the default is both)", NULL},
    {"--states", "LIST", "of normal and repair (the default is both; for a device, normal)", NULL},
    {"--seconds", "S", "of a trial (the default is 1; for a device, 60)", NULL},
    {"--line-rate", "RATE", "where the search begins (the default is 10G)", NULL},
    {"--loss", "SHARE", "that a trial may lose (the default is 0)", NULL},
    {"--transmit", "DEVICE", "measure a separate router, from this DPDK device", NULL},
    {"--receive", "DEVICE", "where its frames come back (the default is the same)", NULL},
    {"--gateway", "MAC", "that router's address", NULL},
    {"--source", "ADDRESS", "of the frames; one for each family (198.18.0.2, 2001:2::2)", NULL},
    {"--destination", "ADDRESS", "the same (198.19.0.2, 2001:2:0:1::2)", NULL},
    {"--eal", "WORD", "one word of DPDK's command line; repeat it for more", NULL},
    OPTIONS_FOR_RESULTS,
    {0},
};

static const char *const family_names[] = {"ipv4", "ipv6", NULL}, *const state_names[] = {
                                                                      "normal", "repair", NULL};

struct campaign {
    struct pool *pool;
    number_list subjects, sizes, families, states;
    struct throughput_options options;
    struct generator_spec spec;
    const struct generator_type *type;
    struct trial trials[SWERVE_FAMILIES];
    json_t *result, *rows;
    struct plot plot;
};

/* The defaults are from the blocks that RFC 2544 and RFC 5180 set aside. */
static bool read_device(const struct arguments *arguments, struct campaign *campaign,
                        struct swerve_error *error)
{
    static const char *const defaults[] = {"198.18.0.2", "198.19.0.2", "2001:2::2",
                                           "2001:2:0:1::2"};
    const char *gateway = option_value(arguments, "--gateway", "");
    struct ether_addr mac;
    struct swerve_prefix address;

    if (strlen(gateway) > 17 || !ether_aton_r(gateway, &mac))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "--gateway '%.80s' must be the router's MAC address", gateway);
    for (uint32_t i = 0; i < ARRAY_SIZE(defaults); i++) {
        struct trial *trial = &campaign->trials[i / 2];

        swerve_address_parse(defaults[i], i % 2 ? &trial->destination : &trial->source, error);
        for (size_t byte = 0; i % 2 && byte < sizeof mac; byte++)
            trial->gateway = trial->gateway << 8 | mac.ether_addr_octet[byte];
    }
    VECTOR_EACH (use, arguments->options) {
        bool is_source = strcmp(use->spec->name, "--source") == 0;

        if (!is_source && strcmp(use->spec->name, "--destination") != 0)
            continue;
        if (!swerve_address_parse(use->values[0], &address, error))
            return false;
        *(is_source ? &campaign->trials[address.family].source
                    : &campaign->trials[address.family].destination) = address;
    }
    campaign->spec.receive.device =
        option_value(arguments, "--receive", campaign->spec.transmit.device);
    if (campaign->states.count != 1)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "--states: Swerve cannot cut a separate router's link; cut it, and "
                              "name the one state");
    return true;
}

static bool check_fit(const struct arguments *arguments, const struct campaign *campaign,
                      struct swerve_error *error)
{
    static const char *const for_device[] = {"--receive", "--gateway", "--source", "--destination"};

    for (size_t i = 0; i < ARRAY_SIZE(for_device); i++)
        if (!campaign->spec.transmit.device && option_given(arguments, for_device[i]))
            return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "%s goes with --transmit",
                                  for_device[i]);
    VECTOR_EACH (subject, campaign->subjects)
        if (*subject > SUBJECT_LINUX)
            return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                                  "--subjects %s: only the kernel forwards there; try linux",
                                  subject_names[*subject]);
    if (campaign->spec.transmit.device && option_given(arguments, "--subjects"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "--subjects is for the lab, and not for --transmit");
    return true;
}

static bool read_options(const struct arguments *arguments, struct campaign *campaign,
                         struct swerve_error *error)
{
    struct pool *pool = campaign->pool;
    const char *device = campaign->spec.transmit.device =
        option_value(arguments, "--transmit", NULL);
    const char **words = POOL_ARRAY(pool, const char *, arguments->options.count);

    VECTOR_EACH (use, arguments->options)
        if (strcmp(use->spec->name, "--eal") == 0)
            words[campaign->spec.eal_argument_count++] = use->values[0];
    campaign->spec.eal_arguments = words;
    campaign->spec.may_use_two_processors = parallel_workers() > (device ? 1 : 2);
    campaign->options.seconds = device ? 60 : 1;
    if (!read_list(pool, arguments,
                   (struct list_option){"--subjects", "xdp,linux", .choices = subject_names},
                   &campaign->subjects, error))
        return false;
    if (!read_list(pool, arguments,
                   (struct list_option){"--sizes", "64,128,256,512,1024,1280,1518,imix", NULL,
                                        LEAST_IPV4_FRAME, LARGEST_FRAME, "imix"},
                   &campaign->sizes, error))
        return false;
    if (!read_list(pool, arguments,
                   (struct list_option){"--families", "ipv4,ipv6", .choices = family_names},
                   &campaign->families, error))
        return false;
    if (!read_list(pool, arguments,
                   (struct list_option){"--states", device ? "normal" : "normal,repair",
                                        .choices = state_names},
                   &campaign->states, error))
        return false;
    if (!option_real(arguments, "--seconds", 0.01, 3600, &campaign->options.seconds, error))
        return false;
    if (!option_real(arguments, "--loss", 0, 0.5, &campaign->options.loss, error))
        return false;
    if (!quantity_rate(option_value(arguments, "--line-rate", "10G"), "--line-rate", 0, 1,
                       &campaign->options.line_rate, error))
        return false;
    if (!check_fit(arguments, campaign, error))
        return false;
    if (!check_result_files(arguments, error))
        return false;
    return !device || read_device(arguments, campaign, error);
}

static json_t *describe(const struct trial *trial, const struct throughput *found)
{
    const double *latencies = found->best.latencies;
    double bytes = 0;

    for (uint32_t i = 0; i < trial->size_count; i++)
        bytes += (double)trial->sizes[i] / trial->size_count;
    return json_pack(
        "{so sI so ss so so so so}", "frame",
        trial->size_count > 1 ? json_string("imix") : json_sprintf("%u", trial->sizes[0]),
        "frames_per_second", (json_int_t)found->best.rate, "gigabits_per_second",
        json_rounded(found->best.rate * bytes * 8 / 1e9), "limit",
        throughput_limit_names[found->limit], "latency_median_us", json_rounded(latencies[0]),
        "latency_p99_us", json_rounded(latencies[1]), "latency_p999_us", json_rounded(latencies[2]),
        "latency_max_us", json_rounded(latencies[3]));
}

static bool measure_sizes(struct campaign *campaign, struct generator *generator,
                          const char *subject, uint32_t state, uint32_t family,
                          struct swerve_error *error)
{
    const char *what = pool_printf(campaign->pool, "%s, %s, %s", subject, family_names[family],
                                   state_names[state]);
    struct trial trial = campaign->trials[family];
    struct throughput found;
    uint16_t sizes[12];

    trial.sizes = sizes;
    for (uint32_t i = 0; i < campaign->sizes.count; i++) {
        progress_show(what, i, campaign->sizes.count);
        trial.size_count = throughput_sizes(campaign->sizes.items[i], family, sizes);
        if (!throughput_search(campaign->type, generator, trial, &campaign->options, &found, error))
            return swerve_fail_within(error, "%s", what);

        json_t *row = json_pack("{ss ss ss}", "subject", subject, "family", family_names[family],
                                "state", state_names[state]);
        struct plot_line *line = plot_line(campaign->pool, &campaign->plot, what);

        json_object_update_new(row, describe(&trial, &found));
        json_array_append_new(campaign->rows, row);
        VECTOR_PUSH(campaign->pool, line->points, {i, found.best.rate / 1e6});
    }
    return true;
}

/* `testbed` is NULL for a separate router. */
static bool measure_subject(struct campaign *campaign, const struct testbed *testbed,
                            struct swerve_error *error)
{
    struct generator *generator = campaign->type->open(&campaign->spec, error);
    bool ok = generator != NULL;

    if (ok)
        json_object_set_new(
            campaign->result, "machine",
            results_machine(pool_printf(campaign->pool, "%s%s", campaign->type->driver(generator),
                                        testbed ? " on veth" : "")));
    for (uint32_t state = 0; state_names[state]; state++) {
        bool is_wanted = false;

        VECTOR_EACH (wanted, campaign->states)
            is_wanted |= *wanted == state;
        if (!is_wanted)
            continue;
        ok = ok && (!testbed || !state || testbed_cut_and_wait(testbed, error));
        VECTOR_EACH (family, campaign->families)
            ok = ok && measure_sizes(campaign, generator,
                                     testbed ? subject_names[testbed->subject] : "router", state,
                                     *family, error);
    }
    progress_end();
    if (generator)
        campaign->type->close(generator);
    return ok;
}

static bool measure_in_lab(struct campaign *campaign, enum subject subject,
                           struct swerve_error *error)
{
    struct testbed testbed = {.subject = subject};
    struct swerve_error later;
    uint64_t gateway = 0;
    bool ok = testbed_open(&testbed, error);

    ok = ok && testbed_find_gateway(&testbed, &gateway, error);
    ok = ok && testbed_isolate_routers(&testbed, error);
    if (ok) {
        const struct lab_router *first = &testbed.lab->routers[TESTBED_S],
                                *last = &testbed.lab->routers[TESTBED_D];

        campaign->spec.transmit = (struct generator_port){
            pool_printf(campaign->pool, LAB_DEVICE, 0, 512), first->host_netns};
        campaign->spec.receive = (struct generator_port){
            pool_printf(campaign->pool, LAB_DEVICE, 1, 32768), last->host_netns};
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            campaign->trials[family] =
                (struct trial){gateway, first->host[family], .destination = last->host[family]};
        ok = measure_subject(campaign, &testbed, error);
    }
    return testbed_close(&testbed, ok ? error : &later) && ok;
}

static void print_rows(const json_t *rows)
{
    struct table table = {0};
    const json_t *row;
    size_t index;
    bool was_short = false;

    table_row(&table, "SUBJECT\tFAMILY\tSTATE\tFRAME\tMPPS\tGBIT/S\tLIMIT\tLATENCY, US: "
                      "MEDIAN\t99%%\t99.9%%\tMOST");
    json_array_foreach (rows, index, row) {
        table_row(&table, "%s\t%s\t%s\t%s\t%.3f\t%.3f\t%s\t%.1f\t%.1f\t%.1f\t%.1f",
                  json_text_at(row, "subject"), json_text_at(row, "family"),
                  json_text_at(row, "state"), json_text_at(row, "frame"),
                  json_real_at(row, "frames_per_second") / 1e6,
                  json_real_at(row, "gigabits_per_second"), json_text_at(row, "limit"),
                  json_real_at(row, "latency_median_us"), json_real_at(row, "latency_p99_us"),
                  json_real_at(row, "latency_p999_us"), json_real_at(row, "latency_max_us"));
        was_short |=
            strcmp(json_text_at(row, "limit"), throughput_limit_names[LIMIT_GENERATOR]) == 0;
    }
    table_print(&table);
    if (was_short)
        puts("\nWhere the limit is the generator, it could send or take no more, and the routers "
             "may be faster.");
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct campaign campaign = {pool, .rows = json_array(),
                                .plot = {"Throughput without loss", .x_title = "bytes in a frame",
                                         .y_title = "million frames a second"}};
    struct swerve_error later;

    campaign.result = json_pack("{sn so}", "machine", "cases", campaign.rows);
    if (read_options(arguments, &campaign, error))
        campaign.type = process_load_dpdk_module(GENERATOR_MODULE, "generator_dpdk", error);

    bool ok = campaign.type != NULL, is_lab = !campaign.spec.transmit.device;

    VECTOR_EACH (size, campaign.sizes)
        VECTOR_PUSH(pool, campaign.plot.categories,
                    *size ? pool_printf(pool, "%u", *size) : "IMIX");
    VECTOR_EACH (subject, campaign.subjects)
        ok = ok && (!is_lab || measure_in_lab(&campaign, *subject, error));
    ok = ok && (is_lab || measure_subject(&campaign, NULL, error));
    if (json_array_size(campaign.rows)) {
        if (!option_given(arguments, "--json"))
            print_rows(campaign.rows);
        ok &= write_results(pool, arguments, campaign.result, campaign.rows, &campaign.plot,
                            ok ? error : &later);
    }
    json_decref(campaign.result);
    return ok;
}

const struct command command_measure_throughput = {
    "measure throughput", "", "Find the highest rate without loss, as RFC 2544 does (needs root)",
    options, run};
