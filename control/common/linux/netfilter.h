/* The firewall chains that forwarded packets pass through. Looking takes CAP_NET_ADMIN. */
#ifndef LINUX_NETFILTER_H
#define LINUX_NETFILTER_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

/* A base chain with rules, or with a policy of drop. */
struct netfilter_chain {
    const char *name; /* as in "inet filter forward" */
    const char *hook;
    /* Empty unless it is an ingress or egress hook; a name may end in '*'. */
    VECTOR(const char *) devices;
};

/* Zero-initialise one. */
struct netfilter_chains {
    struct pool pool;
    VECTOR(struct netfilter_chain) list;
};

/* Adds those of nftables, which include those of iptables-nft. */
bool netfilter_list_nftables(struct netfilter_chains *chains, struct swerve_error *error);

/* Adds those of iptables-legacy and ip6tables-legacy. Only root may list their tables. */
bool netfilter_list_legacy(struct netfilter_chains *chains, struct swerve_error *error);

/* The name of an NF_INET_ hook that forwarded packets pass, or NULL for any other hook. */
const char *netfilter_transit_hook(uint32_t hook);

#endif
