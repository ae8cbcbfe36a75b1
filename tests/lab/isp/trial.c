#include "tests/lab/isp/trial.h"

#include "control/common/base/clock.h"
#include "control/testbed/lab/stream.h"

/* After a fault, traffic runs on until Swerve's convergence delay has ended too. */
#define AFTER_FAULT (3500 * MILLISECOND)
#define AFTER_RECOVERY (500 * MILLISECOND)
#define LEAD_IN (100 * MILLISECOND)
#define LONGEST_EVENT (600 * SECOND)

enum {
    INTERNET = ISP_ROUTERS,
    FLOWS_OF_A_PAIR = 2 * SWERVE_FAMILIES
};

/* The first two are between sites that are only in BGP. None has equal-cost paths at first. */
static const struct pair {
    bool in_bgp;
    uint32_t ends[2];
} pairs[FLOWS / FLOWS_OF_A_PAIR] = {
    {true, {R1, INTERNET}}, {true, {R4, INTERNET}}, {false, {R4, R6}},
    {false, {R2, R6}},      {false, {R3, R5}},
};

struct route {
    bool in_bgp;
    uint32_t from, to;
    enum swerve_family family;
};

static struct route route_of(uint32_t flow)
{
    const struct pair *pair = &pairs[flow / FLOWS_OF_A_PAIR];
    uint32_t direction = flow / SWERVE_FAMILIES % 2;

    return (struct route){pair->in_bgp, pair->ends[direction], pair->ends[!direction],
                          flow % SWERVE_FAMILIES};
}

static const struct lab_site *bgp_site(const struct lab *lab, uint32_t end)
{
    return end == INTERNET ? &lab->internet : &lab->routers[end].customer;
}

/* The flows, and after them their twins, which Linux alone does without. */
struct traffic {
    struct stream_flow flows[2 * FLOWS];
    struct stream *stream;
};

static bool start_traffic(struct traffic *traffic, const struct lab *lab, uint32_t count,
                          struct swerve_error *error)
{
    for (uint32_t i = 0; i < count; i++) {
        struct route route = route_of(i % FLOWS);

        traffic->flows[i] =
            (struct stream_flow){.source = route.from,
                                 .destination = route.to,
                                 .family = route.family,
                                 .from = route.in_bgp ? bgp_site(lab, route.from) : NULL,
                                 .to = route.in_bgp ? bgp_site(lab, route.to) : NULL,
                                 .by_kernel = i >= FLOWS};
    }
    traffic->stream =
        stream_start(lab, traffic->flows, count, SECOND / PACKETS_PER_SECOND, LONGEST_EVENT, error);
    return traffic->stream != NULL;
}

static bool is_off(const struct isp *isp, uint32_t end)
{
    return end != INTERNET && isp->is_off[end];
}

/* Nothing can deliver the flows of a router that is off. */
static void count_losses(const struct traffic *traffic, const struct isp *isp, struct cost *cost)
{
    for (uint32_t i = 0; i < FLOWS; i++) {
        if (is_off(isp, route_of(i).from) || is_off(isp, route_of(i).to))
            continue;
        cost->lost[i] = traffic->flows[i].lost;
        cost->twin_lost[i] = traffic->flows[FLOWS + i].lost;
    }
}

static bool converge(struct trial *trial, struct swerve_error *error)
{
    for (uint32_t side = 0; side < SIDES; side++) {
        if (!isp_converge(&trial->isps[side], error)) {
            trial->routing_is_stuck = error->kind == SWERVE_ERROR_CHECK;
            swerve_error_prefix(error, "%s", side == ALONE ? "Linux alone" : "with Swerve");
            return false;
        }
    }
    return true;
}

/* Linux alone goes first, since the kernel delays all but the first carrier event of a second. */
static bool act(struct trial *trial, const struct action *action, struct swerve_error *error)
{
    if (action->verb == CONVERGE)
        return converge(trial, error);
    if (action->verb == WAIT) {
        clock_sleep(action->amount * MILLISECOND);
        return lab_check_interrupt(error);
    }
    return isp_act(&trial->isps[ALONE], action, error) &&
           isp_act(&trial->isps[WITH_SWERVE], action, error);
}

static bool act_and_settle(struct trial *trial, const struct event *event,
                           struct swerve_error *error)
{
    clock_sleep(LEAD_IN);
    for (const struct action *action = event->actions; action->verb != NOTHING; action++)
        if (!act(trial, action, error))
            return false;
    if (!converge(trial, error))
        return false;
    if (event->is_recovery && !isp_rearm(&trial->isps[WITH_SWERVE], error))
        return false;
    clock_sleep(event->is_recovery ? AFTER_RECOVERY : AFTER_FAULT);
    /* The routes may have been right only because the routing daemons had not reacted yet. */
    return converge(trial, error);
}

bool trial_play(struct trial *trial, const struct event *event, struct comparison *comparison,
                struct swerve_error *error)
{
    struct cost *costs[] = {[ALONE] = &comparison->alone, [WITH_SWERVE] = &comparison->with_swerve};
    struct traffic traffic[SIDES] = {0};
    bool ok = true;

    *comparison = (struct comparison){.event = *event};
    for (uint32_t side = 0; ok && side < SIDES; side++)
        ok = start_traffic(&traffic[side], trial->isps[side].lab, side == ALONE ? FLOWS : 2 * FLOWS,
                           error);
    ok = ok && act_and_settle(trial, event, error);
    for (uint32_t side = SIDES; side--;) {
        if (traffic[side].stream)
            stream_stop(traffic[side].stream);
        count_losses(&traffic[side], &trial->isps[side], costs[side]);
        ok = ok && expiry_meter_read(&trial->meters[side], &costs[side]->expired, error);
    }
    return ok;
}

bool trial_up(struct trial *trial, const struct isp_options *options, struct swerve_error *error)
{
    const struct isp_options alone = {.igp = options->igp, .mtu = options->mtu};
    bool ok = true;

    for (uint32_t side = 0; ok && side < SIDES; side++)
        ok = isp_up(&trial->isps[side], side == ALONE ? &alone : options, error);
    for (uint32_t side = 0; ok && side < SIDES; side++)
        ok = expiry_meter_open(&trial->meters[side], &trial->isps[side], error);
    return ok;
}

/* The later lab goes first, as each puts back the signal handlers that it found. */
bool trial_down(struct trial *trial, struct swerve_error *error)
{
    bool ok = true;

    for (uint32_t side = SIDES; side--;) {
        expiry_meter_close(&trial->meters[side]);
        ok &= isp_down(&trial->isps[side], error);
    }
    *trial = (struct trial){0};
    return ok;
}

static const char *name_end(struct pool *pool, struct route route, uint32_t end)
{
    if (end == INTERNET)
        return "the Internet";
    return pool_printf(pool, "r%u's %s", end + 1, route.in_bgp ? "customer" : "host");
}

const char *trial_explain(struct pool *pool, const struct comparison *comparison,
                          struct verdict verdict)
{
    const struct cost *alone = &comparison->alone, *swerve = &comparison->with_swerve;
    struct route route = route_of(cost_worst_flow(swerve->lost));

    return pool_printf(
        pool,
        "With Swerve, IPv%d from %s to %s lost %u packets of %u allowed; the worst twin lost %u, "
        "and the worst flow of Linux alone %u.\n"
        "With Swerve, %u TTLs expired of %u allowed; %u of the twins' did, and %u with Linux "
        "alone.",
        route.family == SWERVE_IPV4 ? 4 : 6, name_end(pool, route, route.from),
        name_end(pool, route, route.to), cost_worst(swerve->lost), verdict.allowed_loss,
        cost_worst(swerve->twin_lost), cost_worst(alone->lost), swerve->expired.others,
        verdict.allowed_expiries, swerve->expired.of_twins, alone->expired.others);
}
