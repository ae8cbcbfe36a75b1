/* A firewall such as an operator might have on a router, to show whether packets still pass it. */
#include <string.h>

#include "control/common/linux/process.h"
#include "control/testbed/lab/lab.h"

bool lab_run_nft(const struct lab *lab, uint32_t router, const char *commands,
                 struct swerve_error *error)
{
    const char *netns = lab->routers[router].netns;
    const char *words[] = {"ip", "netns", "exec", netns, "nft", "-f", "-", NULL};
    struct pool pool = {0};
    struct process_result result;
    bool ok = process_run(&pool, words, commands, &result, error);

    if (ok && result.status)
        ok = swerve_fail_system(error, 0, "nft, of the package nftables, failed in %s: %.*s", netns,
                                (int)strcspn(result.errors, "\n"), result.errors);
    pool_free(&pool);
    return ok;
}

bool lab_add_firewall(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    return lab_run_nft(lab, router,
                       pool_printf(&lab->pool,
                                   "table inet lab {\n"
                                   "  chain forward {\n"
                                   "    type filter hook forward priority filter;\n"
                                   "    meta l4proto { tcp, udp } th dport %d counter drop\n"
                                   "    ct state invalid counter drop\n"
                                   "    counter accept\n"
                                   "  }\n"
                                   "}\n",
                                   LAB_BLOCKED_PORT),
                       error);
}
