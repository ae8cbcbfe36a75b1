#include "control/common/linux/netfilter.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/base/index.h"
#include "control/common/linux/netlink_socket.h"

enum {
    DUMP_TRIES = 5,
    DEVICE_PREFIX = 2 /* NFTA_DEVICE_PREFIX, since Linux 6.17 */
};

struct dump {
    struct netfilter_chains *chains;
    struct index dormant_tables;
};

const char *netfilter_transit_hook(uint32_t hook)
{
    static const char *const names[] = {[NF_INET_PRE_ROUTING] = "prerouting",
                                        [NF_INET_FORWARD] = "forward",
                                        [NF_INET_POST_ROUTING] = "postrouting",
                                        [NF_INET_INGRESS] = "ingress"};

    return hook < ARRAY_SIZE(names) ? names[hook] : NULL;
}

static uint8_t family_of(const struct nlmsghdr *message)
{
    return ((const struct nfgenmsg *)mnl_nlmsg_get_payload(message))->nfgen_family;
}

static const char *text_of(struct pool *pool, const struct nlattr *attribute)
{
    return attribute ? pool_printf(pool, "%.*s", mnl_attr_get_payload_len(attribute),
                                   mnl_attr_get_str(attribute))
                     : "";
}

/* As in "inet filter". NULL for the families of ARP and of bridges, which routing does not pass. */
static const char *name_table(struct pool *pool, const struct nlmsghdr *message,
                              const struct nlattr *name)
{
    static const char *const families[UINT8_MAX + 1] = {[NFPROTO_INET] = "inet",
                                                        [NFPROTO_IPV4] = "ip",
                                                        [NFPROTO_IPV6] = "ip6",
                                                        [NFPROTO_NETDEV] = "netdev"};
    const char *family = families[family_of(message)];

    return family ? pool_printf(pool, "%s %s", family, text_of(pool, name)) : NULL;
}

static int take_table(const struct nlmsghdr *message, void *context)
{
    struct dump *dump = context;
    struct pool *pool = &dump->chains->pool;
    struct attributes table = attributes_of(message, sizeof(struct nfgenmsg));
    const char *name = name_table(pool, message, attribute_find(table, NFTA_TABLE_NAME));

    if (name && ntohl(attribute_number(table, NFTA_TABLE_FLAGS)) & NFT_TABLE_F_DORMANT)
        index_add_name(pool, &dump->dormant_tables, name, 0);
    return MNL_CB_OK;
}

static void take_devices(struct pool *pool, struct attributes hook, struct netfilter_chain *chain)
{
    const struct nlattr *several = attribute_find(hook, NFTA_HOOK_DEVS),
                        *one = attribute_find(hook, NFTA_HOOK_DEV), *device;

    if (one)
        VECTOR_PUSH(pool, chain->devices, text_of(pool, one));
    if (!several)
        return;
    for (device = mnl_attr_get_payload(several);
         mnl_attr_ok(device, (int)(attributes_within(several).end - (const char *)device));
         device = mnl_attr_next(device))
        VECTOR_PUSH(pool, chain->devices,
                    pool_printf(pool, "%s%s", text_of(pool, device),
                                mnl_attr_get_type(device) == DEVICE_PREFIX ? "*" : ""));
}

static int take_chain(const struct nlmsghdr *message, void *context)
{
    struct dump *dump = context;
    struct pool *pool = &dump->chains->pool;
    struct attributes all = attributes_of(message, sizeof(struct nfgenmsg)),
                      hook = attributes_within(attribute_find(all, NFTA_CHAIN_HOOK));
    /* Nothing can jump to a base chain, so its count of uses is its count of rules. */
    bool has_effect = attribute_number(all, NFTA_CHAIN_USE) ||
                      ntohl(attribute_number(all, NFTA_CHAIN_POLICY)) == NF_DROP;

    if (!hook.start || !has_effect)
        return MNL_CB_OK;

    const char *table = name_table(pool, message, attribute_find(all, NFTA_CHAIN_TABLE));
    uint32_t number = ntohl(attribute_number(hook, NFTA_HOOK_HOOKNUM));
    bool is_netdev = family_of(message) == NFPROTO_NETDEV;
    struct netfilter_chain chain = {.hook = netfilter_transit_hook(number)};

    if (is_netdev)
        chain.hook = number == NF_NETDEV_INGRESS ? "ingress" : "egress";
    take_devices(pool, hook, &chain);
    if (!table || !chain.hook || (is_netdev && !chain.devices.count) ||
        index_find_name(&dump->dormant_tables, table) != NONE)
        return MNL_CB_OK;
    chain.name =
        pool_printf(pool, "%s %s", table, text_of(pool, attribute_find(all, NFTA_CHAIN_NAME)));
    VECTOR_PUSH(pool, dump->chains->list, chain);
    return MNL_CB_OK;
}

static bool ask(struct netlink *netlink, uint16_t type, mnl_cb_t take, struct dump *dump)
{
    netlink_begin(netlink, NFNL_SUBSYS_NFTABLES << 8 | type, NLM_F_DUMP, sizeof(struct nfgenmsg));
    return netlink_send(netlink, take, dump);
}

bool netfilter_list_nftables(struct netfilter_chains *chains, struct swerve_error *error)
{
    struct netlink *netlink = memory_checked(calloc(1, sizeof *netlink));
    uint32_t before = chains->list.count;

    netlink->requests = mnl_socket_open2(NETLINK_NETFILTER, SOCK_CLOEXEC);
    netlink->interrupted = true;

    bool ok = netlink->requests && mnl_socket_bind(netlink->requests, 0, MNL_SOCKET_AUTOPID) == 0;

    for (uint32_t try = 0; ok && netlink->interrupted && try < DUMP_TRIES; try++) {
        struct dump dump = {.chains = chains};

        chains->list.count = before;
        netlink->interrupted = false;
        ok = ask(netlink, NFT_MSG_GETTABLE, take_table, &dump) &&
             ask(netlink, NFT_MSG_GETCHAIN, take_chain, &dump);
    }
    /* These come from a kernel without nfnetlink, and from one without nftables. */
    if (!ok && (errno == EPROTONOSUPPORT || errno == EINVAL))
        ok = true;
    if (!ok)
        swerve_fail_system(error, errno, "cannot list the chains of nftables");
    netlink_close(netlink);
    return ok;
}
