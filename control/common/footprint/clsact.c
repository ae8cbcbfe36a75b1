#include "control/common/footprint/clsact.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>

#include "control/common/linux/netlink_socket.h"

enum {
    HANDLE = 1
};

static bool change_qdisc(struct netlink *netlink, uint16_t type, uint16_t flags, uint32_t ifindex)
{
    struct tcmsg *header = netlink_begin(netlink, type, NLM_F_ACK | flags, sizeof *header);

    header->tcm_ifindex = (int)ifindex;
    header->tcm_parent = TC_H_CLSACT;
    header->tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0);
    mnl_attr_put_strz((struct nlmsghdr *)netlink->buffer, TCA_KIND, "clsact");
    return netlink_send(netlink, NULL, NULL);
}

bool clsact_ensure(struct netlink *netlink, uint32_t ifindex, bool *is_new,
                   struct swerve_error *error)
{
    *is_new = change_qdisc(netlink, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, ifindex);
    if (*is_new)
        return true;
    if (errno != EEXIST)
        return swerve_fail_system(error, errno, "cannot add a clsact qdisc");
    /* This asks for the same qdisc again, which the kernel refuses if it is of another kind. */
    if (change_qdisc(netlink, RTM_NEWQDISC, 0, ifindex))
        return true;
    return swerve_fail_system(error, 0,
                              "it has an ingress qdisc, which has no hook for outgoing packets; "
                              "move its filters to a clsact qdisc");
}

static struct tcmsg *begin_filter(struct netlink *netlink, uint16_t type, uint16_t flags,
                                  struct hook_spec spec)
{
    struct tcmsg *header = netlink_begin(netlink, type, flags, sizeof *header);

    header->tcm_ifindex = (int)spec.ifindex;
    header->tcm_parent =
        TC_H_MAKE(TC_H_CLSACT, spec.direction == HOOK_INGRESS ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS);
    return header;
}

static void begin_own_filter(struct netlink *netlink, uint16_t type, uint16_t flags,
                             struct hook_spec spec)
{
    struct tcmsg *header = begin_filter(netlink, type, NLM_F_ACK | flags, spec);

    header->tcm_handle = HANDLE;
    header->tcm_info = TC_H_MAKE((uint32_t)CLSACT_PRIORITY << 16, htons(ETH_P_ALL));
    mnl_attr_put_strz((struct nlmsghdr *)netlink->buffer, TCA_KIND, "bpf");
}

bool clsact_set_filter(struct netlink *netlink, struct hook_spec spec, struct swerve_error *error)
{
    struct nlmsghdr *request = (struct nlmsghdr *)netlink->buffer;

    begin_own_filter(netlink, RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, spec);

    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);

    mnl_attr_put_u32(request, TCA_BPF_FD, (uint32_t)spec.program);
    mnl_attr_put_strz(request, TCA_BPF_NAME, "swerve");
    mnl_attr_put_u32(request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
    mnl_attr_nest_end(request, options);
    return netlink_send(netlink, NULL, NULL) ||
           swerve_fail_system(error, errno, "cannot add a tc filter with priority %d",
                              CLSACT_PRIORITY);
}

void clsact_remove_filter(struct netlink *netlink, struct hook_spec spec)
{
    begin_own_filter(netlink, RTM_DELTFILTER, 0, spec);
    netlink_send(netlink, NULL, NULL);
}

struct census {
    uint32_t before, own, after;
};

static int count_filter(const struct nlmsghdr *message, void *context)
{
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);
    struct census *census = context;
    uint32_t priority = TC_H_MAJ(header->tcm_info) >> 16;

    census->before += priority < CLSACT_PRIORITY;
    census->own += priority == CLSACT_PRIORITY && header->tcm_handle == HANDLE;
    census->after += priority > CLSACT_PRIORITY;
    return MNL_CB_OK;
}

static struct census count_filters(struct netlink *netlink, struct hook_spec spec)
{
    struct census census = {0};

    begin_filter(netlink, RTM_GETTFILTER, NLM_F_DUMP, spec);
    netlink_send(netlink, count_filter, &census);
    return census;
}

bool clsact_has_filter(struct netlink *netlink, struct hook_spec spec)
{
    return count_filters(netlink, spec).own > 0;
}

bool clsact_is_preceded(struct netlink *netlink, struct hook_spec spec)
{
    struct census census = count_filters(netlink, spec);

    return census.own && census.before;
}

void clsact_remove_if_empty(struct netlink *netlink, uint32_t ifindex)
{
    for (enum hook_direction direction = HOOK_INGRESS; direction <= HOOK_EGRESS; direction++) {
        struct census census = count_filters(netlink, (struct hook_spec){ifindex, direction, -1});

        if (census.before || census.after)
            return;
    }
    change_qdisc(netlink, RTM_DELQDISC, 0, ifindex);
}
