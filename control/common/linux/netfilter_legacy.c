/*
 * A legacy table is one run of entries. Each built-in chain begins at its hook_entry and ends with
 * its policy, at its underflow. IPv4's and IPv6's differ only within an entry.
 */
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/netfilter_ipv4/ip_tables.h>
#include <linux/netfilter_ipv6/ip6_tables.h>

#include "control/common/linux/netfilter.h"

_Static_assert(sizeof(struct ipt_getinfo) == sizeof(struct ip6t_getinfo) &&
                   sizeof(struct ipt_get_entries) == sizeof(struct ip6t_get_entries),
               "both families are asked in the same way");

static const struct family {
    const char *program, *names;
    int domain, level;
    size_t entry_size; /* of a policy, up to its target */
} families[] = {
    {"iptables-legacy", "/proc/thread-self/net/ip_tables_names", AF_INET, IPPROTO_IP,
     sizeof(struct ipt_entry)},
    {"ip6tables-legacy", "/proc/thread-self/net/ip6_tables_names", AF_INET6, IPPROTO_IPV6,
     sizeof(struct ip6t_entry)},
};

static bool policy_drops(const struct family *family, const struct ipt_get_entries *entries,
                         uint32_t underflow)
{
    struct xt_standard_target target;

    if (underflow + family->entry_size + sizeof target > entries->size)
        return false;
    memcpy(&target, (const char *)entries + sizeof *entries + underflow + family->entry_size,
           sizeof target);
    return target.verdict == -NF_DROP - 1;
}

/* A failure sets errno. */
static bool list_table(struct netfilter_chains *chains, const struct family *family, int asker,
                       const char *table)
{
    struct ipt_getinfo info = {0};
    socklen_t size = sizeof info;

    snprintf(info.name, sizeof info.name, "%s", table);
    if (getsockopt(asker, family->level, IPT_SO_GET_INFO, &info, &size) != 0)
        return false;
    size = (socklen_t)sizeof(struct ipt_get_entries) + info.size;

    struct ipt_get_entries *entries = pool_allocate(&chains->pool, 1, size);

    memcpy(entries->name, info.name, sizeof entries->name);
    entries->size = info.size;
    if (getsockopt(asker, family->level, IPT_SO_GET_ENTRIES, entries, &size) != 0)
        return false;
    for (uint32_t hook = 0; hook < NF_INET_NUMHOOKS; hook++) {
        if (!(info.valid_hooks >> hook & 1) || !netfilter_transit_hook(hook))
            continue;
        if (info.hook_entry[hook] != info.underflow[hook] ||
            policy_drops(family, entries, info.underflow[hook]))
            VECTOR_PUSH(&chains->pool, chains->list,
                        {.name = pool_printf(&chains->pool, "%s %s", family->program, table),
                         .hook = netfilter_transit_hook(hook)});
    }
    return true;
}

/* Asking for a table by its name would create it, so only those that exist are asked for. */
static bool list_family(struct netfilter_chains *chains, const struct family *family,
                        struct swerve_error *error)
{
    FILE *names = fopen(family->names, "re");
    char table[XT_TABLE_MAXNAMELEN];

    if (!names)
        return errno == ENOENT ||
               swerve_fail_system(error, errno, "cannot list the tables of %s", family->program);

    int asker = socket(family->domain, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool ok = true;

    while (ok && fscanf(names, "%31s", table) == 1)
        ok = (asker >= 0 && list_table(chains, family, asker, table)) ||
             swerve_fail_system(error, errno, "cannot read table %s of %s", table, family->program);
    if (asker >= 0)
        close(asker);
    fclose(names);
    return ok;
}

bool netfilter_list_legacy(struct netfilter_chains *chains, struct swerve_error *error)
{
    return list_family(chains, &families[0], error) && list_family(chains, &families[1], error);
}
