/* Plays seeded events on the ISP with and without Swerve, and exits 1 if Swerve did harm. */
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "control/common/base/options.h"
#include "control/common/base/text.h"
#include "tests/lab/isp/trial.h"
#include "tests/support/support.h"

enum {
    DEFAULT_EVENTS = 200,
    MOST_EVENTS = 10000
};

static const struct option_spec options[] = {
    {"--igp", "IGP", "run only frr-isis, frr-ospf or bird-ospf", NULL},
    {"--dataplane", "NAME", "xdp (the default) or kernel", NULL},
    {"--encapsulation", "KIND", "mpls (the default) or ip", NULL},
    {"--replay", "EVENT", "play this event's fault and recovery over and over, and no others",
     NULL},
    {"--short", NULL, "allow a second more, since few events cannot show the spread", NULL},
    {"--daemon", "PROGRAM", "the swerved to try (the default is that of this build)", NULL},
    {0},
};

struct soak {
    struct pool pool;
    struct isp_options isp;
    uint32_t events, replayed; /* the latter from 1; or 0 */
    uint32_t margin, restarts;
    uint64_t seed;
    struct topology *topology; /* as planned, whatever the events do to those of the labs */
    struct trial trial;
    VECTOR(struct comparison) comparisons;
};

static bool read_arguments(struct soak *soak, const struct arguments *arguments,
                           struct swerve_error *error)
{
    const char **operands = arguments->operands.items;
    uint32_t count = arguments->operands.count;

    soak->isp.daemon = option_value(arguments, "--daemon", SWERVED_PROGRAM);
    soak->isp.encapsulation = option_value(arguments, "--encapsulation", "mpls");
    soak->margin = option_given(arguments, "--short") ? SHORT_RUN_MARGIN : 0;
    if (count > 2)
        return swerve_fail(error, "unexpected '%s'; try --help", operands[2]);
    if (count > 0 && !text_to_uint32(operands[0], "EVENTS", 1, MOST_EVENTS, &soak->events, error))
        return false;
    if (count > 1 && !text_to_integer(operands[1], "SEED", 0, UINT64_MAX, &soak->seed, error))
        return false;
    if (!option_choice(arguments, "--dataplane", dataplane_names, &soak->isp.dataplane, error))
        return false;
    return option_number(arguments, "--replay", 1, MOST_EVENTS, &soak->replayed, error) &&
           option_choice(arguments, "--igp", lab_igp_names, &soak->isp.igp, error);
}

/* Odd events are faults, and each even one is the recovery from the fault before it. */
static uint32_t number_at(const struct soak *soak, uint32_t index)
{
    return 1 + (soak->replayed ? (soak->replayed - 1) / 2 * 2 + index % 2 : index);
}

static struct event event_numbered(const struct soak *soak, uint32_t number)
{
    struct event fault = event_choose_fault(soak->topology, soak->seed, (number - 1) / 2);

    return number % 2 ? fault : event_recovery(soak->topology, &fault);
}

static struct verdict judge_by_all(const struct soak *soak, const struct comparison *comparison)
{
    return judge(comparison,
                 judge_spread(soak->comparisons.items, soak->comparisons.count, &comparison->event),
                 soak->margin);
}

static const char *name_kind(struct soak *soak, const struct event *event)
{
    return pool_printf(&soak->pool, "%s%s", event->is_recovery ? "after " : "",
                       event_kind_names[event->kind]);
}

/* The spread only grows, so an event that is "ok" stays so, and one that is "over" may not. */
static void print_comparison(struct soak *soak, uint32_t number,
                             const struct comparison *comparison)
{
    const struct cost *alone = &comparison->alone, *swerve = &comparison->with_swerve;
    struct verdict verdict = judge_by_all(soak, comparison);

    printf("%-9s %5u  %-22s %5u %5u %6u  %7u %5u %6u  %-4s  %s\n", lab_igp_names[soak->isp.igp],
           number, name_kind(soak, &comparison->event), cost_worst(alone->lost),
           cost_worst(swerve->twin_lost), cost_worst(swerve->lost), alone->expired.others,
           swerve->expired.of_twins, swerve->expired.others,
           verdict_is_harm(verdict) ? "over" : "ok",
           event_describe(&soak->pool, soak->topology, &comparison->event));
    fflush(stdout);
}

static bool play(struct soak *soak, uint32_t number, struct comparison *comparison,
                 struct swerve_error *error)
{
    struct event event = event_numbered(soak, number);

    if (trial_play(&soak->trial, &event, comparison, error))
        return true;
    printf("%-9s %5u  did not settle after %s: %s\n", lab_igp_names[soak->isp.igp], number,
           event_describe(&soak->pool, soak->topology, &event), error->message);
    fflush(stdout);
    return false;
}

/* A routing daemon that has lost track of the kernel's routes would spoil all later events too. */
static bool play_in_new_labs(struct soak *soak, uint32_t number, struct comparison *comparison,
                             struct swerve_error *error)
{
    soak->restarts++;
    if (!trial_down(&soak->trial, error) || !trial_up(&soak->trial, &soak->isp, error))
        return false;
    if (number % 2 == 0 && !play(soak, number - 1, comparison, error))
        return false;
    return play(soak, number, comparison, error);
}

static bool play_all(struct soak *soak, struct swerve_error *error)
{
    printf("%40s%-20s%s\n%-9s %5s  %-22s %5s %5s %6s  %7s %5s %6s\n", "", "WORST FLOW'S LOSS",
           "  EXPIRED TTLS", "ROUTING", "EVENT", "KIND", "LINUX", "TWINS", "SWERVE", "LINUX",
           "TWINS", "SWERVE");
    for (uint32_t index = 0; index < soak->events; index++) {
        uint32_t number = number_at(soak, index);
        struct comparison comparison;

        if (!play(soak, number, &comparison, error) &&
            !(soak->trial.routing_is_stuck && play_in_new_labs(soak, number, &comparison, error)))
            return false;
        VECTOR_PUSH(&soak->pool, soak->comparisons, comparison);
        print_comparison(soak, number, &comparison);
    }
    return true;
}

static void summarise_kind(struct soak *soak, const struct event *kind)
{
    uint32_t events = 0, alone = 0, twins = 0, swerve = 0, expired_alone = 0, expired = 0, harm = 0;

    VECTOR_EACH (comparison, soak->comparisons) {
        if (!event_is_alike(&comparison->event, kind))
            continue;
        events++;
        for (uint32_t flow = 0; flow < FLOWS; flow++) {
            alone += comparison->alone.lost[flow];
            twins += comparison->with_swerve.twin_lost[flow];
            swerve += comparison->with_swerve.lost[flow];
        }
        expired_alone += comparison->alone.expired.others;
        expired += comparison->with_swerve.expired.others;
        harm += verdict_is_harm(judge_by_all(soak, comparison));
    }
    if (events)
        printf("%-22s %6u %6u  %7u %7u %7u  %7u %7u  %4u\n", name_kind(soak, kind), events,
               judge_spread(soak->comparisons.items, soak->comparisons.count, kind), alone, twins,
               swerve, expired_alone, expired, harm);
}

/* Returns how many events did harm. */
static uint32_t summarise(struct soak *soak)
{
    const char *igp = lab_igp_names[soak->isp.igp];
    uint32_t harm = 0;

    printf("\n%-38s%-25s%s\n%-22s %6s %6s  %7s %7s %7s  %7s %7s  %4s\n", igp, "  LOST IN ALL FLOWS",
           "  EXPIRED TTLS", "KIND", "EVENTS", "SPREAD", "LINUX", "TWINS", "SWERVE", "LINUX",
           "SWERVE", "HARM");
    for (uint32_t i = 0; i < 2 * EVENT_KINDS; i++)
        summarise_kind(soak, &(struct event){.kind = i / 2, .is_recovery = i % 2});
    VECTOR_EACH (comparison, soak->comparisons) {
        struct verdict verdict = judge_by_all(soak, comparison);
        uint32_t number = number_at(soak, VECTOR_INDEX(soak->comparisons, comparison));

        if (!verdict_is_harm(verdict))
            continue;
        harm++;
        printf("\nEvent %u did harm: %s.\n%s\nTo replay it: ./dev soak 10 %" PRIu64
               " --igp %s --dataplane %s --encapsulation %s --replay %u\n",
               number, event_describe(&soak->pool, soak->topology, &comparison->event),
               trial_explain(&soak->pool, comparison, verdict), soak->seed, igp,
               dataplane_names[soak->isp.dataplane], soak->isp.encapsulation, number);
    }
    if (soak->restarts)
        printf("\n%u events did not settle at first, and were played in new labs.\n",
               soak->restarts);
    printf("\n%s, seed %" PRIu64 ": %u of %u events did harm.\n", igp, soak->seed, harm,
           soak->comparisons.count);
    fflush(stdout);
    return harm;
}

static bool run_soak(struct soak *soak, struct swerve_error *error)
{
    struct swerve_error later;

    soak->topology = topology_read(ISP_LINKS_FILE, NULL, error);

    bool ok = soak->topology && trial_up(&soak->trial, &soak->isp, error) && play_all(soak, error);

    if (soak->comparisons.count && summarise(soak) && ok)
        ok = swerve_fail_check(error, "Swerve did worse than Linux alone");
    return trial_down(&soak->trial, ok ? error : &later) && ok;
}

int main(int count, char **words)
{
    struct soak soak = {.isp.igp = IGP_FRR_ISIS, .events = DEFAULT_EVENTS, .seed = 1};
    struct arguments arguments;
    struct swerve_error error;
    bool ok = options_parse(&soak.pool, options, count - 1, words + 1, &arguments, &error) &&
              read_arguments(&soak, &arguments, &error);

    if (ok && arguments.help) {
        puts("Usage: ./dev soak [EVENTS] [SEED] [OPTION]...\n");
        options_describe(stdout, options);
    } else if (ok) {
        require_root();
        ok = run_soak(&soak, &error);
    }
    if (!ok)
        fprintf(stderr, "soak: %s\n", error.message);
    topology_free(soak.topology);
    pool_free(&soak.pool);
    return ok ? 0 : (int)error.kind;
}
