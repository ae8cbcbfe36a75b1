#include "tests/lab/isp/isp.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/folder.h"
#include "control/common/channel/channel.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "tests/support/live.h"

#define CONVERGENCE_POLL (100 * MILLISECOND)

static bool run_program(struct isp *isp, const char *const *words, struct swerve_error *error)
{
    struct process_result result;

    return process_run(&isp->pool, words, "", &result, error) &&
           (!result.status ||
            swerve_fail_system(error, 0, "swerve %s failed: %s", words[1], result.errors));
}

/* By the command, so that the plan has the defaults that a user's has. */
static bool make_plan(struct isp *isp, const char *encapsulation, struct swerve_error *error)
{
    const char *folder = folder_make_temporary(&isp->pool, error);

    if (!folder)
        return false;

    const char *links = ISP_LINKS_FILE, *path = pool_printf(&isp->pool, "%s/plan", folder);
    const char *words[] = {SWERVE_PROGRAM,
                           "plan",
                           links,
                           "--follow-kernel",
                           "--bfd",
                           "50",
                           "--encapsulation",
                           encapsulation ? encapsulation : "mpls",
                           "-o",
                           path,
                           NULL};

    if (run_program(isp, words, error))
        isp->plan = plan_folder_read(path, error);
    return folder_remove(folder, error) && isp->plan;
}

/*
 * A flow's receiver connects its socket to the sender, which takes a route. The Internet has none
 * to a customer whose router is off, so it gets default routes that lead nowhere.
 */
static bool add_dead_end(const struct isp *isp, struct swerve_error *error)
{
    return netns_run_ip(isp->lab->internet.netns,
                        "link add name nowhere type veth peer name nowhere-far\n"
                        "link set dev nowhere arp off up\n"
                        "link set dev nowhere-far up\n"
                        "route add 0.0.0.0/0 dev nowhere\n"
                        "route add ::/0 dev nowhere\n",
                        error);
}

bool isp_up(struct isp *isp, const struct isp_options *wishes, struct swerve_error *error)
{
    const char *daemon = wishes->daemon;
    static uint32_t exits[] = {R3, R6}, customers[] = {R1, R4};
    struct lab_options options = {
        .name = pool_printf(&isp->pool, "%s-%d", daemon ? "swerve" : "linux", getpid()),
        .daemon = daemon,
        .hold_time_ms = NONE,
        .igp = wishes->igp,
        .dataplane = wishes->dataplane,
        .mtu = wishes->mtu,
        .exits = {.items = exits, .count = ARRAY_SIZE(exits)},
        .customers = {.items = customers, .count = ARRAY_SIZE(customers)},
        .switched = !wishes->has_plain_links};

    for (uint32_t router = 0; router < ISP_ROUTERS; router++) {
        isp->daemons[router] = daemon ? DAEMON_RUNNING : DAEMON_ABSENT;
        if (!daemon)
            VECTOR_PUSH(&isp->pool, options.skipped, router);
    }
    if (make_plan(isp, wishes->encapsulation, error))
        isp->lab = lab_up(isp->plan, &options, error);
    return isp->lab && add_dead_end(isp, error) && isp_rearm(isp, error);
}

bool isp_down(struct isp *isp, struct swerve_error *error)
{
    bool ok = !isp->lab || live_close(isp->lab, error);

    plan_folder_free(isp->plan);
    pool_free(&isp->pool);
    *isp = (struct isp){0};
    return ok;
}

static const struct link_end *ends_of(const struct isp *isp, uint32_t link)
{
    return isp->lab->topology->links.items[link].ends;
}

/* Gives `ip link set` the same words for both ports of the link's bridge. */
static bool set_switch(struct isp *isp, uint32_t link, const char *words,
                       struct swerve_error *error)
{
    const struct link_end *ends = ends_of(isp, link);

    return netns_run_ip(
        isp->lab->lan_netns,
        pool_printf(&isp->pool, "link set dev %s %s\nlink set dev %s %s\n",
                    lab_switch_port(&isp->pool, isp->lab, link, ends[0].router), words,
                    lab_switch_port(&isp->pool, isp->lab, link, ends[1].router), words),
        error);
}

static bool break_link(struct isp *isp, uint32_t link, enum verb how, struct swerve_error *error)
{
    isp->link_is_down[link] = true;
    if (how == SHUT && !lab_set_link(isp->lab, ends_of(isp, link)[0].router, link, false, error))
        return false;
    return set_switch(isp, link, how == SILENCE ? "nomaster" : "down", error);
}

static bool mend_link(struct isp *isp, uint32_t link, struct swerve_error *error)
{
    isp->link_is_down[link] = false;
    return lab_set_link(isp->lab, ends_of(isp, link)[0].router, link, true, error) &&
           set_switch(isp, link, pool_printf(&isp->pool, "master switch%u up", link), error);
}

static bool set_cost(struct isp *isp, uint32_t link, uint32_t cost, struct swerve_error *error)
{
    return lab_set_cost(isp->lab, ends_of(isp, link)[0].router, link, cost, error) &&
           lab_set_cost(isp->lab, ends_of(isp, link)[1].router, link, cost, error);
}

static bool set_power(struct isp *isp, uint32_t router, bool on, struct swerve_error *error)
{
    const struct lab_router *own = &isp->lab->routers[router];

    isp->is_off[router] = !on;
    VECTOR_EACH (link, isp->lab->topology->routers.items[router].links)
        if (!(on ? mend_link(isp, *link, error) : break_link(isp, *link, CUT, error)))
            return false;
    return !own->transit_port || netns_run_ip(own->netns,
                                              pool_printf(&isp->pool, "link set dev %s %s",
                                                          own->transit_port, on ? "up" : "down"),
                                              error);
}

static bool signal_daemon(const struct isp *isp, uint32_t router, int signal,
                          struct swerve_error *error)
{
    int process = process_find(isp->lab->routers[router].record);

    return (process && kill(process, signal) == 0) ||
           swerve_fail_check(error, "the daemon of %s has ended by itself",
                             topology_name(isp->lab->topology, router));
}

static bool end_daemon(struct isp *isp, uint32_t router, enum verb how, struct swerve_error *error)
{
    const struct lab_router *own = &isp->lab->routers[router];
    const char *detach[] = {SWERVE_PROGRAM, "detach", "--socket", own->socket, NULL};
    bool ok = how == DETACH ? run_program(isp, detach, error)
                            : signal_daemon(isp, router, how == KILL ? SIGKILL : SIGTERM, error);

    isp->daemons[router] = DAEMON_ABSENT;
    return ok && process_wait_to_stop(own->record, error);
}

static bool act_on_daemon(struct isp *isp, uint32_t router, enum verb verb,
                          struct swerve_error *error)
{
    enum daemon_state before = isp->daemons[router];

    if (!isp->lab->routers[router].runs_swerve)
        return true;
    if (verb == FREEZE) {
        isp->daemons[router] = DAEMON_FROZEN;
        return signal_daemon(isp, router, SIGSTOP, error);
    }
    if (verb != REVIVE)
        return end_daemon(isp, router, verb, error);
    isp->daemons[router] = DAEMON_RUNNING;
    return before == DAEMON_FROZEN ? signal_daemon(isp, router, SIGCONT, error)
                                   : lab_start_daemon(isp->lab, router, error);
}

bool isp_act(struct isp *isp, const struct action *action, struct swerve_error *error)
{
    switch (action->verb) {
    case CUT:
    case SHUT:
    case SILENCE:
        return break_link(isp, action->subject, action->verb, error);
    case MEND:
        return mend_link(isp, action->subject, error);
    case SET_COST:
        return set_cost(isp, action->subject, action->amount, error);
    case POWER_OFF:
    case POWER_ON:
        return set_power(isp, action->subject, action->verb == POWER_ON, error);
    default:
        return act_on_daemon(isp, action->subject, action->verb, error);
    }
}

bool isp_converge(const struct isp *isp, struct swerve_error *error)
{
    uint64_t deadline = clock_now() + PATIENCE;
    uint32_t costs[2 * ISP_LINKS];

    for (uint32_t direction = 0; direction < ARRAY_SIZE(costs); direction++)
        costs[direction] = isp->link_is_down[direction / 2]
                               ? NONE
                               : direction_end(isp->lab->topology, direction)->cost;
    while (!lab_has_converged(isp->lab, costs, error)) {
        if (!lab_check_interrupt(error) || clock_now() > deadline)
            return false;
        clock_sleep(CONVERGENCE_POLL);
    }
    return true;
}

bool isp_rearm(const struct isp *isp, struct swerve_error *error)
{
    /* If a daemon is still starting, it has nothing to clear. */
    for (uint32_t router = 0; router < ISP_ROUTERS; router++)
        if (isp->daemons[router] == DAEMON_RUNNING)
            json_decref(channel_ask(isp->lab->routers[router].socket, "clear", error));
    return lab_wait_for_adjacencies(isp->lab, error) && lab_wait_for_bfd(isp->lab, error) &&
           lab_wait_for_repairs(isp->lab, error);
}
