
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/lab/internal.h"
#include "control/linux/interface.h"
#include "control/linux/netns.h"
#include "control/linux/process.h"

/* A lab's name has no dot, so no two labs can give a namespace the same name. */
static void name_parts(struct lab *lab)
{
    struct pool *pool = &lab->pool;
    const char *name = lab->options.name;

    if (!lab->options.daemon)
        lab->options.daemon = process_beside(pool, "swerved");
    if (!lab->options.daemon)
        lab->options.daemon = "swerved";
    if (lab->topology->lans.count)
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
            .host_port = "host",
            .host = {topology_host_address(lab->topology, i, SWERVE_IPV4),
                     topology_host_address(lab->topology, i, SWERVE_IPV6)},
        };
        for (uint32_t number = 1;
             config_find_port(lab->plan->routers[i], router->host_port) != NONE; number++)
            router->host_port = pool_printf(pool, "host%u", number);
    }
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

    return lab_check_interrupt(error) &&
           process_start(words, router->netns, NULL, router->log, router->record, error);
}

static bool start_forwarding(struct lab *lab, struct swerve_error *error)
{
    const struct lab_options *options = &lab->options;

    if (options->without_swerve && options->igp)
        return lab_start_igp(lab, error);
    for (uint32_t i = 0; i < lab->topology->routers.count; i++)
        if (!(options->without_swerve ? lab_add_static_routes : lab_start_daemon)(lab, i, error))
            return false;
    return options->without_swerve ||
           (lab_wait_for_adjacencies(lab, error) &&
            (!options->igp || (lab_start_igp(lab, error) && lab_wait_for_igp(lab, error))));
}

static bool build(struct lab *lab, struct swerve_error *error)
{
    uint32_t routers = lab->topology->routers.count;

    name_parts(lab);
    lab->guardian = guardian_start(&lab->pool, lab->options.name, error);

    bool ok = lab->guardian && lab_write_record(lab, error);

    for (uint32_t i = 0; ok && i < routers; i++)
        ok = lab_write_document(lab, i, error);
    ok = ok && lab_wire(lab, error);
    ok = ok && start_forwarding(lab, error) && lab_wait_for_hosts(lab, error);
    /* An interrupt also ends `ip`, and is the better explanation for that. */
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
        swerve_fail(error, "the plan has %u routers; a lab holds at most %d",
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
    guardian_dismiss(lab->guardian);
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
