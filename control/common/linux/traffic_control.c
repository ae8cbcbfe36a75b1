#include "control/common/linux/traffic_control.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <string.h>

#include "control/common/linux/netlink_socket.h"

/* A hook of an ingress or clsact qdisc. Those qdiscs do nothing but hold filters. */
struct filter_hook {
    uint32_t ifindex, minor;
};

struct dump {
    struct traffic_controls *controls;
    VECTOR(struct filter_hook) hooks;
    const char *direction; /* of the filters that are being dumped */
};

static const char *kind_of(const struct nlmsghdr *message)
{
    const struct nlattr *kind =
        attribute_find(attributes_of(message, sizeof(struct tcmsg)), TCA_KIND);

    return kind && mnl_attr_validate(kind, MNL_TYPE_NUL_STRING) == 0 ? mnl_attr_get_str(kind) : "";
}

static void add(struct traffic_controls *controls, uint32_t ifindex, const char *what)
{
    VECTOR_EACH (control, controls->list)
        if (control->ifindex == ifindex && strcmp(control->what, what) == 0)
            return;
    VECTOR_PUSH(&controls->pool, controls->list, {ifindex, what});
}

static int take_qdisc(const struct nlmsghdr *message, void *context)
{
    struct dump *dump = context;
    struct pool *pool = &dump->controls->pool;
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);
    uint32_t ifindex = (uint32_t)header->tcm_ifindex;
    const char *kind = kind_of(message);

    if (header->tcm_parent == TC_H_INGRESS) {
        VECTOR_PUSH(pool, dump->hooks, {ifindex, TC_H_MIN_INGRESS});
        if (strcmp(kind, "clsact") == 0)
            VECTOR_PUSH(pool, dump->hooks, {ifindex, TC_H_MIN_EGRESS});
        return MNL_CB_OK;
    }
    /*
     * Skip the kernel's default qdiscs, which have no handle, and mq and noqueue, which delay
     * nothing.
     */
    if (header->tcm_handle && strcmp(kind, "mq") != 0 && strcmp(kind, "noqueue") != 0)
        add(dump->controls, ifindex, pool_printf(pool, "%s qdisc", kind));
    return MNL_CB_OK;
}

static int take_filter(const struct nlmsghdr *message, void *context)
{
    struct dump *dump = context;
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);

    add(dump->controls, (uint32_t)header->tcm_ifindex,
        pool_printf(&dump->controls->pool, "%s %s filter", dump->direction, kind_of(message)));
    return MNL_CB_OK;
}

static bool list_filters(struct netlink *netlink, const struct filter_hook *hook, struct dump *dump)
{
    struct tcmsg *header = netlink_begin(netlink, RTM_GETTFILTER, NLM_F_DUMP, sizeof *header);

    header->tcm_ifindex = (int)hook->ifindex;
    header->tcm_parent = TC_H_MAKE(TC_H_CLSACT, hook->minor);
    dump->direction = hook->minor == TC_H_MIN_INGRESS ? "ingress" : "egress";
    return netlink_send(netlink, take_filter, dump);
}

bool traffic_control_list(struct netlink *netlink, struct traffic_controls *controls,
                          struct swerve_error *error)
{
    struct dump dump = {.controls = controls};

    netlink_begin(netlink, RTM_GETQDISC, NLM_F_DUMP, sizeof(struct tcmsg));

    bool ok = netlink_send(netlink, take_qdisc, &dump);

    VECTOR_EACH (hook, dump.hooks)
        ok = ok && list_filters(netlink, hook, &dump);
    return ok || swerve_fail_system(error, errno, "cannot list the qdiscs and their filters");
}
