/* Runs FRR or BIRD on the lab's routers, with the topology's costs and with short timers. */
#include <errno.h>
#include <pwd.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/text.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "control/testbed/lab/internal.h"

#define FRR_PROGRAMS "/usr/lib/frr"
#define BIRD_PROGRAM "/usr/sbin/bird"

enum {
    MAX_OSPF_COST = 65535,
    ISP_DEAD_SECONDS = 4 /* the dead interval in a lab with BGP */
};

#define text(...) pool_printf(&lab->pool, __VA_ARGS__)

static const char *file_of(struct lab *lab, uint32_t router, const char *extension)
{
    return lab_router_file(&lab->pool, lab->folder, router, extension);
}

/* Starts a routing daemon, with its output in STEM.log and its process id in STEM.pid. */
static bool start(struct lab *lab, const char *netns, const char *stem, const char *const *words,
                  struct swerve_error *error)
{
    /*
     * FRR always writes to these folders, so they are hidden in case the machine runs FRR itself.
     */
    static const char *const hidden[] = {"/run/frr", "/var/tmp", NULL};

    return process_start(words, netns, hidden, text("%s.log", stem), text("%s.pid", stem), error);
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
    const char *words[] = {text(FRR_PROGRAMS "/%s", name), "--config_file", path, "--pid_file",
                           text("%s/%s.pid", folder, name), "--socket", zebra, "--vty_socket",
                           folder, "--vty_port", "0", "--log", "stdout",
                           /* At the debug level, each route is logged. */
                           "--log-level=informational", frr_own_option(lab, name, folder), NULL};

    if (!user || access(words[0], X_OK) != 0)
        return swerve_fail_system(error, 0, "FRR is not installed; try: apt-get install frr");
    if (mkdir(folder, 0755) != 0 && errno != EEXIST)
        return swerve_fail_system(error, errno, "cannot make %s", folder);
    if (chown(folder, user->pw_uid, user->pw_gid) != 0)
        return swerve_fail_system(error, errno, "cannot make %s", folder);
    /* A daemon that starts before zebra waits for seconds before it connects again. */
    for (uint64_t give_up = clock_now() + 10 * SECOND;
         strcmp(name, "zebra") != 0 && access(zebra, F_OK) != 0 && clock_now() < give_up;)
        clock_sleep(5 * MILLISECOND);
    if (!text_write_file(path, configuration, error))
        return false;
    return start(lab, lab->routers[router].netns, file_of(lab, router, name), words, error);
}

static bool run_bird(struct lab *lab, const char *netns, const char *stem,
                     const char *configuration, struct swerve_error *error)
{
    const char *path = text("%s.conf", stem);
    const char *words[] = {BIRD_PROGRAM, "-f", "-c", path, "-s", text("%s.ctl", stem), NULL};

    if (access(BIRD_PROGRAM, X_OK) != 0)
        return swerve_fail_system(error, 0, "BIRD is not installed; try: apt-get install bird2");
    if (!text_write_file(path, configuration, error))
        return false;
    return start(lab, netns, stem, words, error);
}

bool lab_start_bird(struct lab *lab, uint32_t router, const char *configuration,
                    struct swerve_error *error)
{
    return run_bird(lab, lab->routers[router].netns, file_of(lab, router, "bird"), configuration,
                    error);
}

/* An interface in the IGP. Without a link it is passive. */
struct igp_interface {
    const char *name;
    const struct link *link;
    uint32_t cost;
    bool overloaded;
};

/* Indexes below the router's number of links are those links. The next is the host port. */
static struct igp_interface interface_at(struct lab *lab, uint32_t router, uint32_t index)
{
    const struct router *own = &lab->topology->routers.items[router];
    const struct link_end *end = index < own->links.count
                                     ? topology_end(lab->topology, own->links.items[index], router)
                                     : NULL;
    const char *port = end ? end->port : lab->routers[router].host_port;

    return (struct igp_interface){lab_kernel_interface(&lab->pool, lab, router, port),
                                  end ? &lab->topology->links.items[own->links.items[index]] : NULL,
                                  end ? end->cost : 1, end && own->overloaded};
}

typedef const char *interface_writer(struct lab *lab, struct igp_interface interface);

static const char *each_interface(struct lab *lab, uint32_t router, interface_writer *write)
{
    const char *all = "";

    for (uint32_t i = 0; i <= lab->topology->routers.items[router].links.count; i++)
        all = text("%s%s", all, write(lab, interface_at(lab, router, i)));
    if (lab_has_bgp(lab))
        all = text("%s%s", all, write(lab, (struct igp_interface){.name = "lo", .cost = 1}));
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
                "hello-interval 1\n isis hello-multiplier %d\n isis csnp-interval 2\n no isis "
                "hello padding\n%s",
                interface.name, interface.cost, lab_has_bgp(lab) ? ISP_DEAD_SECONDS : 10,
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
    return text("    interface \"%s\" { cost %u; hello 1; dead %d; wait 2; retransmit 2; %s};\n",
                interface.name, interface.cost, lab_has_bgp(lab) ? ISP_DEAD_SECONDS : 20,
                kind_of(interface, "stub yes; ", "type ptp; "));
}

static const char *router_id(struct lab *lab, uint32_t router)
{
    struct swerve_prefix loopback = lab_loopback(router, SWERVE_IPV4);

    return text("%s", swerve_address_format(&loopback).text);
}

static const char *frr_name(struct lab *lab, uint32_t router)
{
    const char *name = topology_name(lab->topology, router);

    return text("hostname %s\n",
                text_is_simple(name, TOPOLOGY_MAX_NAME, "-") ? name : text("r%u", router));
}

/*
 * A baseline is a lab without Swerve, to compare with. Its LANs are only links with a bridge in
 * them, so they are point-to-point. With BFD the holding time can be long. It has to be, because
 * isisd sends no hello while it works on a large table.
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

/* bfdd gets real-time priority, as Swerve's BFD has. Otherwise its sessions drop under load. */
static bool start_fast_bfd(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    if (!lab_start_frr(lab, router, "bfdd",
                       "bfd\n profile fast\n  receive-interval 10\n  transmit-interval 10\n",
                       error))
        return false;
    if (sched_setscheduler(process_find(file_of(lab, router, "bfdd.pid")), SCHED_FIFO,
                           &(struct sched_param){.sched_priority = 1}) != 0)
        return swerve_fail_system(error, errno, "cannot give bfdd a real-time priority");
    return true;
}

/*
 * With tuned timers, isisd reacts to a failure at once. LFA then needs the long delay of RFC 8405.
 * That delay applies only in a flood of LSPs, which would never end if each LSP caused an SPF run.
 */
static bool start_baseline(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    enum lab_timers timers = lab->options.timers;

    if (timers != TIMERS_DEFAULT && !start_fast_bfd(lab, router, error))
        return false;
    return lab_start_frr(lab, router, "isisd",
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
    if (!lab_start_frr(
            lab, router, "ospfd",
            text("router ospf\n ospf router-id %s\n timers throttle lsa all 10\n "
                 "timers lsa min-arrival 0\n timers throttle spf 50 100 1000\n%sexit\n%s",
                 router_id(lab, router),
                 overloaded ? " max-metric router-lsa administrative\n" : "",
                 each_interface(lab, router, ospf_interface)),
            error))
        return false;
    return lab_start_frr(lab, router, "ospf6d",
                         text("router ospf6\n ospf6 router-id %s\n timers lsa min-arrival 0\n "
                              "timers throttle spf 50 100 1000\nexit\n%s",
                              router_id(lab, router), each_interface(lab, router, ospf6_interface)),
                         error);
}

static const char *bird_ospf(struct lab *lab, uint32_t router, uint32_t family)
{
    struct swerve_prefix loopback = lab_loopback(router, family);
    int version = family == SWERVE_IPV4 ? 4 : 6;
    /* With BGP, static routes only stand for what is to be announced. */
    const char *installed = lab_has_bgp(lab) ? "where source != RTS_STATIC" : "all";
    /* OSPFv3 ignores an interface that has no link-local address. */
    const char *stub = lab_has_bgp(lab) && family == SWERVE_IPV6
                           ? text("    stubnet %s;\n", swerve_prefix_format(&loopback).text)
                           : "";

    return text("protocol kernel { ipv%d { export %s; }; merge paths; }\n"
                "protocol ospf v%d ospf%d {\n  ipv%d { import all; };\n  stub router %s;\n"
                "  area 0 {\n%s%s  };\n}\n",
                version, installed, version / 2, version, version,
                lab->topology->routers.items[router].overloaded ? "yes" : "no", stub,
                each_interface(lab, router, bird_interface));
}

static const char *bird_configuration(struct lab *lab, uint32_t router)
{
    return text("log stderr all;\nrouter id %s;\nprotocol device {}\n%s%s%s",
                router_id(lab, router), bird_ospf(lab, router, SWERVE_IPV4),
                bird_ospf(lab, router, SWERVE_IPV6),
                lab_has_bgp(lab) ? lab_bird_bgp(lab, router) : "");
}

static bool start_bird(struct lab *lab, uint32_t router, bool overloaded,
                       struct swerve_error *error)
{
    return lab_start_bird(lab, router, bird_configuration(lab, router), error);
}

/* The IPv6 loopback address, and the routes to the router's customer. */
static bool prepare_for_bgp(struct lab *lab, uint32_t router, const char *host_port,
                            struct swerve_error *error)
{
    const struct lab_router *own = &lab->routers[router];
    struct swerve_prefix loopback = lab_loopback(router, SWERVE_IPV6);
    const char *commands = text("address add %s dev lo\n", swerve_prefix_format(&loopback).text);

    for (uint32_t family = 0; own->customer.netns && family < SWERVE_FAMILIES; family++) {
        struct swerve_prefix customer = lab_piece(RANGE_CUSTOMERS, family, router);

        commands =
            text("%sroute add %s via %s dev %s\n", commands, swerve_prefix_format(&customer).text,
                 swerve_address_format(&own->host[family]).text, host_port);
    }
    return netns_run_ip(own->netns, commands, error);
}

/*
 * The kernel takes a dead next hop out of its groups, and FRR 8.4 does not notice. If it reused
 * such a group, as by default it does for three minutes, routes would be missing after a link's
 * return.
 */
static const char *zebra_configuration(struct lab *lab, uint32_t router)
{
    return text("%s%s", frr_name(lab, router),
                lab_has_bgp(lab) ? "zebra nexthop-group keep 1\n" : "");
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
    /*
     * Host routes put the host on the fast path. The router ID must be one of the router's
     * addresses.
     */
    if (!netns_run_ip(own->netns,
                      text("address add %s dev lo\nroute add %s dev %s\nroute add %s dev %s\n",
                           router_id(lab, router),
                           swerve_prefix_format(&own->host[SWERVE_IPV4]).text, host_port,
                           swerve_prefix_format(&own->host[SWERVE_IPV6]).text, host_port),
                      error))
        return false;
    if (lab_has_bgp(lab) && !prepare_for_bgp(lab, router, host_port, error))
        return false;
    return lab->options.igp == IGP_BIRD_OSPF ||
           lab_start_frr(lab, router, "zebra", zebra_configuration(lab, router), error);
}

bool lab_start_igp(struct lab *lab, struct swerve_error *error)
{
    static bool (*const starters[])(struct lab *, uint32_t, bool, struct swerve_error *) = {
        [IGP_FRR_ISIS] = start_isis, [IGP_FRR_OSPF] = start_ospf, [IGP_BIRD_OSPF] = start_bird};
    bool ok = true;

    for (uint32_t i = 0; ok && i < lab->topology->routers.count; i++)
        ok = prepare_router(lab, i, error);
    for (uint32_t i = 0; ok && i < lab->topology->routers.count; i++) {
        ok = lab_check_interrupt(error);
        ok = ok &&
             starters[lab->options.igp](lab, i, lab->topology->routers.items[i].overloaded, error);
    }
    if (lab_has_bgp(lab) && lab->options.igp != IGP_BIRD_OSPF)
        for (uint32_t i = 0; ok && i < lab->topology->routers.count; i++)
            ok = lab_start_frr(lab, i, "bgpd", lab_frr_bgp(lab, i), error);
    return ok && (!lab->internet.netns ||
                  run_bird(lab, lab->internet.netns, text("%s/internet.bird", lab->folder),
                           lab_internet_bgp(lab), error));
}

static bool reconfigure_bird(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    int process = process_find(file_of(lab, router, "bird.pid"));

    if (!text_write_file(file_of(lab, router, "bird.conf"), bird_configuration(lab, router), error))
        return false;
    if (!process || kill(process, SIGHUP) != 0)
        return swerve_fail_system(error, 0, "the BIRD of '%s' has ended",
                                  topology_name(lab->topology, router));
    return true;
}

static bool set_frr_cost(struct lab *lab, uint32_t router, const struct link_end *end,
                         struct swerve_error *error)
{
    const char *commands = text(
        "configure\ninterface %s\n%s", lab_kernel_interface(&lab->pool, lab, router, end->port),
        lab->options.igp == IGP_FRR_ISIS
            ? text("isis metric %u", end->cost)
            : text("ip ospf cost %u\nipv6 ospf6 cost %u", end->cost, end->cost));
    const char *words[] = {"vtysh", "--vty_socket", file_of(lab, router, "frr"),
                           "-c",    commands,       NULL};
    struct process_result result;

    if (!process_run(&lab->pool, words, "", &result, error))
        return false;
    if (result.status)
        return swerve_fail_system(error, 0, "vtysh failed: %s%s", result.output, result.errors);
    return true;
}

bool lab_set_cost(struct lab *lab, uint32_t router, uint32_t link, uint32_t cost,
                  struct swerve_error *error)
{
    topology_set_cost(lab->plan->topology, topology_direction(lab->topology, link, router), cost);
    if (lab->options.igp == IGP_BIRD_OSPF)
        return reconfigure_bird(lab, router, error);
    return set_frr_cost(lab, router, topology_end(lab->topology, link, router), error);
}
