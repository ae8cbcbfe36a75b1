/* Runs FRR or BIRD on the lab's routers, with the topology's costs and with short timers. */
#include <errno.h>
#include <pwd.h>
#include <sched.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/base/clock.h"
#include "control/base/text.h"
#include "control/lab/internal.h"
#include "control/linux/netns.h"
#include "control/linux/process.h"

#define FRR_PROGRAMS "/usr/lib/frr"
#define BIRD_PROGRAM "/usr/sbin/bird"

enum {
    MAX_OSPF_COST = 65535
};

const char *const lab_igp_names[] = {"none", "frr-isis", "frr-ospf", "bird-ospf", NULL};

#define text(...) pool_printf(&lab->pool, __VA_ARGS__)

static const char *file_of(struct lab *lab, uint32_t router, const char *extension)
{
    return lab_router_file(&lab->pool, lab->folder, router, extension);
}

static bool start(struct lab *lab, uint32_t router, const char *name, const char *const *words,
                  struct swerve_error *error)
{
    /* FRR keeps files there whatever it is told, and the machine may run FRR itself. */
    static const char *const hidden[] = {"/run/frr", "/var/tmp", NULL};

    return process_start(words, lab->routers[router].netns, hidden,
                         file_of(lab, router, text("%s.log", name)),
                         file_of(lab, router, text("%s.pid", name)), error);
}

/* Zebra's buffer is that of Debian's package. With less, it misses routes that come in a burst. */
static const char *frr_own_option(struct lab *lab, const char *name, const char *folder)
{
    if (strcmp(name, "zebra") == 0)
        return "--nl-bufsize=90000000";
    return strcmp(name, "bfdd") == 0 ? text("--bfdctl=%s/bfdd.sock", folder) : NULL;
}

bool lab_start_frr(struct lab *lab, uint32_t router, const char *name, const char *configuration,
                   struct swerve_error *error)
{
    const struct passwd *user = getpwnam("frr");
    const char *folder = file_of(lab, router, "frr"), *path = text("%s/%s.conf", folder, name),
               *zebra = text("%s/zserv.api", folder);
    const char *words[] = {text(FRR_PROGRAMS "/%s", name),
                           "--config_file",
                           path,
                           "--pid_file",
                           text("%s/%s.pid", folder, name),
                           "--socket",
                           zebra,
                           "--vty_socket",
                           folder,
                           "--vty_port",
                           "0",
                           "--log",
                           "stdout",
                           "--log-level=informational", /* beneath it, each route is logged */
                           frr_own_option(lab, name, folder),
                           NULL};

    if (!user || access(words[0], X_OK) != 0)
        return swerve_fail_system(error, 0, "FRR is not installed; try: apt-get install frr");
    if ((mkdir(folder, 0755) != 0 && errno != EEXIST) ||
        chown(folder, user->pw_uid, user->pw_gid) != 0)
        return swerve_fail_system(error, errno, "cannot make %s", folder);
    /* One that finds no zebra takes seconds to try again. */
    for (uint64_t give_up = clock_now() + 10 * SECOND;
         strcmp(name, "zebra") != 0 && access(zebra, F_OK) != 0 && clock_now() < give_up;)
        clock_sleep(5 * MILLISECOND);
    return text_write_file(path, configuration, error) && start(lab, router, name, words, error);
}

bool lab_start_bird(struct lab *lab, uint32_t router, const char *configuration,
                    struct swerve_error *error)
{
    const char *path = file_of(lab, router, "bird.conf");
    const char *words[] = {BIRD_PROGRAM, "-f", "-c", path, "-s", file_of(lab, router, "bird.ctl"),
                           NULL};

    if (access(BIRD_PROGRAM, X_OK) != 0)
        return swerve_fail_system(error, 0, "BIRD is not installed; try: apt-get install bird2");
    return text_write_file(path, configuration, error) && start(lab, router, "bird", words, error);
}

/* One of a router's links, or with no link the port of its host. */
struct igp_interface {
    const char *name;
    const struct link *link;
    uint32_t cost;
    bool overloaded;
};

/* From 0 to the number of its links, which is the host's. */
static struct igp_interface interface_at(struct lab *lab, uint32_t router, uint32_t index)
{
    const struct router *own = &lab->topology->routers.items[router];
    const struct link_end *end = index < own->links.count
                                     ? topology_end(lab->topology, own->links.items[index], router)
                                     : NULL;
    const char *port = end ? end->port : lab->routers[router].host_port;

    return (struct igp_interface){
        lab->options.dataplane == DATAPLANE_DPDK
            ? text("swerve%u", config_find_port(lab->plan->routers[router], port))
            : port,
        end ? &lab->topology->links.items[own->links.items[index]] : NULL, end ? end->cost : 1,
        end && own->overloaded};
}

typedef const char *interface_writer(struct lab *lab, struct igp_interface interface);

static const char *each_interface(struct lab *lab, uint32_t router, interface_writer *write)
{
    const char *all = "";

    for (uint32_t i = 0; i <= lab->topology->routers.items[router].links.count; i++)
        all = text("%s%s", all, write(lab, interface_at(lab, router, i)));
    return all;
}

static const char *kind_of(struct igp_interface interface, const char *passive,
                           const char *point_to_point)
{
    return !interface.link ? passive : interface.link->lan == NONE ? point_to_point : "";
}

static const char *isis_interface(struct lab *lab, struct igp_interface interface)
{
    return text("interface %s\n ip router isis lab\n ipv6 router isis lab\n isis metric %u\n isis "
                "hello-interval 1\n isis csnp-interval 2\n no isis hello padding\n%s",
                interface.name, interface.cost,
                kind_of(interface, " isis passive\n", " isis network point-to-point\n"));
}

static const char *ospf_interface(struct lab *lab, struct igp_interface interface)
{
    return text("interface %s\n ip ospf hello-interval 1\n ip ospf dead-interval 4\n ip ospf "
                "retransmit-interval 1\n ip ospf cost %u\n%s ip ospf area 0\n",
                interface.name, interface.cost,
                kind_of(interface, " ip ospf passive\n", " ip ospf network point-to-point\n"));
}

/* With `stub-router`, the ospf6d of FRR 8.4 would find no routes for itself. */
static const char *ospf6_interface(struct lab *lab, struct igp_interface interface)
{
    return text(
        "interface %s\n ipv6 ospf6 hello-interval 1\n ipv6 ospf6 dead-interval 4\n ipv6 ospf6 "
        "retransmit-interval 1\n ipv6 ospf6 cost %u\n%s ipv6 ospf6 area 0\n",
        interface.name, interface.overloaded ? MAX_OSPF_COST : interface.cost,
        kind_of(interface, " ipv6 ospf6 passive\n", " ipv6 ospf6 network point-to-point\n"));
}

/* BIRD sends no hellos while it is busy with a large table. */
static const char *bird_interface(struct lab *lab, struct igp_interface interface)
{
    return text("    interface \"%s\" { cost %u; hello 1; dead 20; wait 2; retransmit 2; %s};\n",
                interface.name, interface.cost, kind_of(interface, "stub yes; ", "type ptp; "));
}

static const char *router_id(struct lab *lab, uint32_t router)
{
    return text("192.0.2.%u", router + 1);
}

static const char *frr_name(struct lab *lab, uint32_t router)
{
    const char *name = topology_name(lab->topology, router);

    return text("hostname %s\n",
                text_is_simple(name, TOPOLOGY_MAX_NAME, "-") ? name : text("r%u", router));
}

/*
 * A baseline's LANs are links with a bridge in them. Where BFD finds the failures, the holding time
 * is long, since isisd sends no hello while it works on a large table.
 */
static const char *baseline_interface(struct lab *lab, struct igp_interface interface)
{
    return text("interface %s\n ip router isis lab\n ipv6 router isis lab\n isis metric %u\n%s%s%s",
                interface.name, interface.cost,
                interface.link ? " isis network point-to-point\n" : " isis passive\n",
                interface.link && lab->options.timers >= TIMERS_FAST
                    ? " isis hello-interval 1\n isis hello-multiplier 100\n isis bfd\n isis bfd "
                      "profile fast\n"
                    : "",
                interface.link && lab->options.timers == TIMERS_TUNED ? " isis fast-reroute lfa\n"
                                                                      : "");
}

/* In real time, as Swerve's BFD is. Otherwise its sessions drop whenever the routers are busy. */
static bool start_fast_bfd(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    return lab_start_frr(lab, router, "bfdd",
                         "bfd\n profile fast\n  receive-interval 10\n  transmit-interval 10\n",
                         error) &&
           (sched_setscheduler(process_find(file_of(lab, router, "bfdd.pid")), SCHED_FIFO,
                               &(struct sched_param){.sched_priority = 1}) == 0 ||
            swerve_fail_system(error, errno, "cannot give bfdd a real-time priority"));
}

/*
 * Tuned, it reacts to a failure at once. With LFA it needs the long delay of RFC 8405, which is
 * only met in a flood of LSPs: that would never end with an SPF run after each.
 */
static bool start_baseline(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    enum lab_timers timers = lab->options.timers;

    return (timers == TIMERS_DEFAULT || start_fast_bfd(lab, router, error)) &&
           lab_start_frr(lab, router, "isisd",
                         text("%srouter isis lab\n is-type level-2-only\n lsp-mtu %d\n%s%s net "
                              "49.0001.0000.0000.%04u.00\n"
                              " redistribute ipv4 kernel level-2\n%s",
                              frr_name(lab, router), LAB_LARGEST_LSP,
                              timers >= TIMERS_FAST ? " lsp-gen-interval 1\n spf-interval 1\n" : "",
                              timers == TIMERS_TUNED
                                  ? " spf-delay-ietf init-delay 0 short-delay 10 "
                                    "long-delay 5000 holddown 6000 time-to-learn 500\n"
                                  : "",
                              router + 1, each_interface(lab, router, baseline_interface)),
                         error);
}

static bool start_isis(struct lab *lab, uint32_t router, bool overloaded,
                       struct swerve_error *error)
{
    if (lab->options.without_swerve)
        return start_baseline(lab, router, error);
    return lab_start_frr(lab, router, "isisd",
                         text("%srouter isis lab\n lsp-gen-interval 1\n spf-interval 1\n is-type "
                              "level-2-only\n%s net 49.0001.0000.0000.%04u.00\n%s",
                              frr_name(lab, router), overloaded ? " set-overload-bit\n" : "",
                              router + 1, each_interface(lab, router, isis_interface)),
                         error);
}

static bool start_ospf(struct lab *lab, uint32_t router, bool overloaded,
                       struct swerve_error *error)
{
    return lab_start_frr(
               lab, router, "ospfd",
               text("router ospf\n ospf router-id %s\n timers throttle lsa all 10\n "
                    "timers lsa min-arrival 0\n timers throttle spf 50 100 1000\n%sexit\n%s",
                    router_id(lab, router),
                    overloaded ? " max-metric router-lsa administrative\n" : "",
                    each_interface(lab, router, ospf_interface)),
               error) &&
           lab_start_frr(lab, router, "ospf6d",
                         text("router ospf6\n ospf6 router-id %s\n timers lsa min-arrival 0\n "
                              "timers throttle spf 50 100 1000\nexit\n%s",
                              router_id(lab, router), each_interface(lab, router, ospf6_interface)),
                         error);
}

static bool start_bird(struct lab *lab, uint32_t router, bool overloaded,
                       struct swerve_error *error)
{
    const char *configuration =
        text("log stderr all;\nrouter id %s;\nprotocol device {}\n", router_id(lab, router));

    for (int version = 4; version <= 6; version += 2)
        configuration =
            text("%sprotocol kernel { ipv%d { export all; }; merge paths; }\n"
                 "protocol ospf v%d ospf%d {\n  ipv%d { import all; };\n  stub router %s;\n  area "
                 "0 {\n%s  };\n}\n",
                 configuration, version, version / 2, version, version, overloaded ? "yes" : "no",
                 each_interface(lab, router, bird_interface));
    return lab_start_bird(lab, router, configuration, error);
}

static bool prepare_router(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    const struct lab_router *own = &lab->routers[router];
    uint32_t links = lab->topology->routers.items[router].links.count;
    const char *host_port = interface_at(lab, router, links).name;

    for (uint32_t i = 0; i < links && lab->options.igp != IGP_FRR_ISIS; i++)
        if (interface_at(lab, router, i).cost > MAX_OSPF_COST)
            return swerve_fail(error, "'%s' has a cost of %u, and OSPF allows %d",
                               topology_name(lab->topology, router),
                               interface_at(lab, router, i).cost, MAX_OSPF_COST);
    /* With routes of its own, the host is on the fast path. A router's ID is one of its addresses.
     */
    return netns_run_ip(own->netns,
                        text("address add %s dev lo\nroute add %s dev %s\nroute add %s dev %s\n",
                             router_id(lab, router),
                             swerve_prefix_format(&own->host[SWERVE_IPV4]).text, host_port,
                             swerve_prefix_format(&own->host[SWERVE_IPV6]).text, host_port),
                        error) &&
           (lab->options.igp == IGP_BIRD_OSPF ||
            lab_start_frr(lab, router, "zebra", frr_name(lab, router), error));
}

bool lab_start_igp(struct lab *lab, struct swerve_error *error)
{
    static bool (*const starters[])(struct lab *, uint32_t, bool, struct swerve_error *) = {
        [IGP_FRR_ISIS] = start_isis, [IGP_FRR_OSPF] = start_ospf, [IGP_BIRD_OSPF] = start_bird};
    bool ok = true;

    for (uint32_t i = 0; ok && i < lab->topology->routers.count; i++)
        ok = prepare_router(lab, i, error);
    for (uint32_t i = 0; ok && i < lab->topology->routers.count; i++)
        ok = lab_check_interrupt(error) &&
             starters[lab->options.igp](lab, i, lab->topology->routers.items[i].overloaded, error);
    return ok;
}
