#include "control/planner/core/plan.h"

#include "control/common/base/parallel.h"
#include "control/planner/core/coverage.h"
#include "control/planner/core/identity.h"
#include "control/planner/core/policy_labels.h"
#include "dataplane/forward/packet.h"

enum {
    ETHERNET_MTU = 1500
};

const char *const plan_encapsulation_names[] = {"mpls", "ip", NULL};
const char *const plan_tunnel_family_names[] = {
    [SWERVE_IPV4] = "ipv4", [SWERVE_IPV6] = "ipv6", NULL};

struct job {
    struct planner **planners; /* one for each worker */
    struct coverage *coverage; /* one for each router, so that sums do not depend on the workers */
    plan_consumer *consume;
    void *context;
};

static bool check_unequipped(const struct topology *topology, const struct scheme *scheme,
                             struct swerve_error *error)
{
    const struct router *router = topology_find_unequipped(topology);

    if (!router)
        return true;
    if (!scheme->allows_unequipped)
        return swerve_fail(error, "%s needs Swerve on every router, and '%s' lacks it",
                           scheme->name, router->name);
    if (topology->policies.count || topology->routes.count)
        return swerve_fail(error, "a %s needs Swerve on every router, and '%s' lacks it",
                           topology->policies.count ? "policy" : "route under its exit's label",
                           router->name);
    return true;
}

/* Everything that relies on a label for more than a repair's segments has no form in plain IP. */
static bool check_tunnels(const struct topology *topology, const struct scheme *scheme,
                          struct swerve_error *error)
{
    if (!scheme->allows_tunnels)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "%s needs labels", scheme->name);
    if (topology->policies.count)
        return swerve_fail(
            error, "the policy from '%s' to '%s' needs labels",
            topology_name(topology, topology->policies.items->source),
            topology->destinations.items[topology->policies.items->destination].name);
    if (topology->routes.count)
        return swerve_fail(error,
                           "the route to %s travels under its exit's label, so it needs labels",
                           swerve_prefix_format(&topology->routes.items->prefix).text);
    if (scheme->uses_virtual_routers && topology->overlay.routers.count)
        return swerve_fail(error, "virtual routers, such as '%s', need labels",
                           topology->overlay.routers.items->name);
    return true;
}

bool plan_check(const struct topology *topology, const struct plan_options *options,
                const char **culprit, struct swerve_error *error)
{
    const struct scheme *scheme = options->scheme;

    *culprit = NULL;
    if (options->failures > scheme->most_failures) {
        *culprit = "failures";
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "%s plans for at most %u failed link%s, not %u", scheme->name,
                              scheme->most_failures, scheme->most_failures == 1 ? "" : "s",
                              options->failures);
    }
    if (plan_uses_tunnels(options) && !check_tunnels(topology, scheme, error)) {
        *culprit = "encapsulation";
        return false;
    }
    if (!check_unequipped(topology, scheme, error))
        return false;
    if (scheme->uses_virtual_routers && topology->overlay.routers.count &&
        plan_follows_kernel(topology, options))
        return swerve_fail(error,
                           "routers that follow the kernel have no virtual routers, such as '%s'",
                           topology->overlay.routers.items->name);
    return !scheme->check || scheme->check(topology, options, culprit, error);
}

uint32_t plan_needed_mtu(const struct plan_summary *summary)
{
    uint32_t outer = summary->tunnel_family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;

    if (summary->encapsulation == PLAN_IP)
        return ETHERNET_MTU + outer * summary->deepest_stack;
    return ETHERNET_MTU + SWERVE_MPLS_BYTES * summary->deepest_stack;
}

static bool check_mtus(const struct topology *topology, const struct plan_summary *summary,
                       struct swerve_error *error)
{
    VECTOR_EACH (link, topology->links)
        if (link->mtu && link->mtu < plan_needed_mtu(summary) && summary->deepest_stack)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "the link from '%s' to '%s' has MTU %u, but packets of %d bytes "
                                  "with this plan's %u labels need %u",
                                  topology_name(topology, link->ends[0].router),
                                  link->lan == NONE ? topology_name(topology, link->ends[1].router)
                                                    : topology->lans.items[link->lan].name,
                                  link->mtu, ETHERNET_MTU, summary->deepest_stack,
                                  plan_needed_mtu(summary));
    return true;
}

static bool plan_next_router(void *context, uint32_t worker, uint32_t router,
                             struct swerve_error *error)
{
    struct job *job = context;
    struct planner *planner = job->planners[worker];

    planner_run(planner, router);
    job->coverage[router] = coverage_grade(planner->grader);
    return !job->consume || job->consume(job->context, planner, error);
}

static void summarise(const struct topology *topology, const struct coverage *coverage,
                      struct plan_summary *summary)
{
    uint32_t policy_stack = policies_deepest_stack(topology);

    coverage_summarise(topology, coverage, summary);
    if (!summary->scheme->links_only)
        summary->resilience = !summary->unprotected[UNPROTECTED_NO_ALTERNATE] &&
                              !summary->unprotected[UNPROTECTED_STACK_DEPTH] &&
                              !summary->unprotected[UNPROTECTED_NO_SWERVE];

    /*
     * A policy's labels lie beneath those of a repair or of a backup path. With tunnels, a backup
     * path often nests deeper than any repair, since it has to end at the neighbour.
     */
    if ((policy_stack || summary->encapsulation == PLAN_IP) &&
        summary->backup_stack > summary->deepest_stack)
        summary->deepest_stack = summary->backup_stack;
    summary->deepest_stack += policy_stack;
}

static bool plan_routers(struct pool *pool, const struct routing *routing,
                         const struct plan_options *options, struct job *job,
                         struct plan_summary *summary, struct swerve_error *error)
{
    const struct topology *topology = routing->topology;
    uint32_t workers = parallel_workers();
    const void *shared = NULL;

    if (options->scheme->prepare) {
        shared = options->scheme->prepare(pool, routing, options, summary, error);
        if (!shared)
            return false;
    }
    job->planners = POOL_ARRAY(pool, struct planner *, workers);
    job->coverage = POOL_ARRAY(pool, struct coverage, topology->routers.count);
    for (uint32_t i = 0; i < workers; i++) {
        job->planners[i] = planner_create(routing, options, shared);
        job->planners[i]->plan_id = summary->id.text;
    }

    bool ok = parallel_run("Planning", topology->routers.count, plan_next_router, job, error);

    for (uint32_t i = 0; i < workers; i++)
        pool_free(&job->planners[i]->pool);
    if (!ok || !policies_check_paths(routing, error))
        return false;
    summarise(topology, job->coverage, summary);
    /* A packet that is too big for a tunnel is fragmented, or its sender is told. */
    return plan_uses_tunnels(options) || check_mtus(topology, summary, error);
}

bool plan_network(const struct topology *topology, const struct plan_options *options,
                  plan_consumer *consume, void *context, struct plan_summary *summary,
                  struct swerve_error *error)
{
    struct pool pool = {0};
    struct routing routing;
    struct job job = {.consume = consume, .context = context};
    const char *culprit;

    *summary = (struct plan_summary){.scheme = options->scheme,
                                     .id = plan_identify(topology, options),
                                     .encapsulation = options->encapsulation,
                                     .tunnel_family = plan_tunnel_family(topology, options)};
    if (!plan_check(topology, options, &culprit, error))
        return false;
    routing_compute(&pool, topology, &routing);

    bool ok = plan_routers(&pool, &routing, options, &job, summary, error);

    pool_free(&pool);
    return ok;
}
