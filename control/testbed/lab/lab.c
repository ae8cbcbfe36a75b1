/* Brings a lab up, step by step. internal.h lists the steps. */

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "control/testbed/lab/internal.h"

/* Returns `stem`, with a number added if the router already has a port of that name. */
static const char *name_port(struct lab *lab, uint32_t router, const char *stem)
{
    const char *name = stem;

    for (uint32_t number = 1; config_find_port(lab->plan->routers[router], name) != NONE; number++)
        name = pool_printf(&lab->pool, "%s%u", stem, number);
    return name;
}

/* A lab's name has no dot, so no two labs can give a namespace the same name. */
static void name_parts(struct lab *lab)
{
    struct pool *pool = &lab->pool;
    const char *name = lab->options.name;

    if (!lab->options.daemon)
        lab->options.daemon = process_beside(pool, "swerved");
    if (!lab->options.daemon)
        lab->options.daemon = "swerved";
    if (lab->topology->lans.count || lab->options.switched)
        lab->lan_netns = pool_printf(pool, "swerve.%s.lan", name);
    lab->routers = POOL_ARRAY(pool, struct lab_router, lab->topology->routers.count);
    for (uint32_t i = 0; i < lab->topology->routers.count; i++) {
        struct lab_router *router = &lab->routers[i];

        *router = (struct lab_router){
            .netns = pool_printf(pool, "swerve.%s.r%u", name, i),
            .host_netns = pool_printf(pool, "swerve.%s.h%u", name, i),
            .socket = lab_router_file(pool, lab->folder, i, "sock"),
            .log = lab_router_file(pool, lab->folder, i, "log"),
            .record = lab_router_file(pool, lab->folder, i, "pid"),
            .host_port = name_port(lab, i, "host"),
            .host = {topology_host_address(lab->topology, i, SWERVE_IPV4),
                     topology_host_address(lab->topology, i, SWERVE_IPV6)},
            .runs_swerve =
                !lab->options.without_swerve && !lab->topology->routers.items[i].lacks_swerve,
        };
    }
}

static struct lab_site site_in(const char *netns, enum lab_range use, uint32_t number)
{
    return (struct lab_site){
        netns, {lab_host_in(use, SWERVE_IPV4, number), lab_host_in(use, SWERVE_IPV6, number)}};
}

static bool give_roles(struct lab *lab, struct swerve_error *error)
{
    struct lab_options *options = &lab->options;

    VECTOR_EACH (router, options->skipped)
        lab->routers[*router].runs_swerve = false;
    VECTOR_EACH (router, options->customers)
        lab->routers[*router].customer =
            site_in(lab->routers[*router].host_netns, RANGE_CUSTOMERS, *router);
    VECTOR_EACH (router, options->exits) {
        if (lab->routers[*router].transit_port)
            return swerve_fail(error, "'%s' is given as an exit twice",
                               topology_name(lab->topology, *router));
        lab->routers[*router].transit_port = name_port(lab, *router, "transit");
        lab->routers[*router].exit_rank = VECTOR_INDEX(options->exits, router);
    }
    if (!options->prefixes)
        options->prefixes = LAB_DEFAULT_PREFIXES;
    if (options->exits.count)
        lab->internet = site_in(pool_printf(&lab->pool, "swerve.%s.internet", options->name),
                                RANGE_INTERNET, lab_announced(lab, SWERVE_IPV6) - 1);
    if (lab_has_bgp(lab) && !options->igp)
        return swerve_fail(error, "exits and customers are in BGP, which needs --igp");
    return !lab_has_bgp(lab) || lab_check_ranges(lab->topology, error);
}

bool lab_start_daemon(struct lab *lab, uint32_t index, struct swerve_error *error)
{
    const struct lab_router *router = &lab->routers[index];
    const char *words[] = {lab->options.daemon,
                           "--config",
                           lab_router_file(&lab->pool, lab->folder, index, "json"),
                           "--socket",
                           router->socket,
                           NULL};

    if (!lab_check_interrupt(error))
        return false;
    return process_start(words, router->netns, NULL, router->log, router->record, error);
}

/* For a lab without an IGP. */
static bool give_routes(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    if (!lab->routers[router].runs_swerve)
        return lab_add_static_routes(lab, router, error);
    return !lab_kernels_forward(lab) || lab_keep_primary_routes(lab, router, error);
}

static bool start_forwarding(struct lab *lab, struct swerve_error *error)
{
    const struct lab_options *options = &lab->options;

    VECTOR_EACH (router, options->firewalls)
        if (!lab_add_firewall(lab, *router, error))
            return false;
    for (uint32_t i = 0; i < lab->topology->routers.count; i++) {
        if (!options->igp && !give_routes(lab, i, error))
            return false;
        if (lab->routers[i].runs_swerve && !lab_start_daemon(lab, i, error))
            return false;
    }
    if (options->without_swerve)
        return !options->igp || lab_start_igp(lab, error);
    if (!lab_wait_for_adjacencies(lab, error))
        return false;
    if (!options->igp)
        return !lab_kernels_forward(lab) || lab_wait_for_probes(lab, error);
    if (!lab_start_igp(lab, error))
        return false;
    return lab_wait_for_igp(lab, error);
}

static bool build(struct lab *lab, struct swerve_error *error)
{
    name_parts(lab);
    if (!give_roles(lab, error))
        return false;
    lab->watchdog = watchdog_start(&lab->pool, lab->options.name, error);

    bool ok = lab->watchdog && lab_write_record(lab, error);

    ok = ok && lab_write_documents(lab, error);
    ok = ok && lab_wire(lab, error);
    ok = ok && start_forwarding(lab, error);
    ok = ok && lab_wait_for_hosts(lab, error);
    /* Ctrl-C also kills `ip`. Report the interrupt, and not the failure that it caused. */
    return lab_check_interrupt(error) && ok;
}

struct lab *lab_up(struct plan_folder *plan, const struct lab_options *options,
                   struct swerve_error *error)
{
    struct pool pool = {0};
    struct lab *lab = POOL_ARRAY(&pool, struct lab, 1);
    struct swerve_error later;

    *lab =
        (struct lab){.pool = pool, .plan = plan, .topology = plan->topology, .options = *options};
    lab->options.name = pool_string(&lab->pool, options->name);
    if (plan->topology->routers.count > LAB_MAX_ROUTERS) {
        swerve_fail_as(error, SWERVE_CODE_LIMIT, "the plan has %u routers; a lab holds at most %d",
                       plan->topology->routers.count, LAB_MAX_ROUTERS);
    } else if (lab_claim(lab, error)) {
        if (build(lab, error))
            return lab;
        lab_down(lab->options.name, &later);
    }
    lab_keep(lab);
    return NULL;
}

void lab_keep(struct lab *lab)
{
    watchdog_dismiss(lab->watchdog);
    pool_free(&lab->pool);
}

bool lab_close(struct lab *lab, struct swerve_error *error)
{
    bool ok = lab_down(lab->options.name, error);

    lab_keep(lab);
    return ok;
}

bool lab_set_link(const struct lab *lab, uint32_t router, uint32_t link, bool up,
                  struct swerve_error *error)
{
    int socket = netns_socket(lab->routers[router].netns, AF_INET, SOCK_DGRAM, error);
    bool ok = socket >= 0 &&
              interface_set_up(socket, topology_end(lab->topology, link, router)->port, up, error);

    if (socket >= 0)
        close(socket);
    return ok;
}
