#include "control/common/footprint/footprint.h"

#include <unistd.h>

#include "control/common/base/json.h"
#include "control/common/footprint/hooks.h"
#include "control/common/footprint/routing.h"
#include "control/common/footprint/segmenter.h"
#include "control/common/linux/netns.h"

bool footprint_exists(const char *record)
{
    return access(record, F_OK) == 0;
}

/* The routes go first: without the programs, their packets would reach the wire. */
static bool remove_here(const char *pins, const char *record, struct swerve_error *error)
{
    struct netlink *netlink = netlink_open(error);

    if (!netlink)
        return false;

    struct hooks *hooks = hooks_open(netlink, pins, record);
    bool ok = routing_remove_all(netlink, error);

    ok = ok && hooks_keep_only(hooks, NULL, 0, error);
    ok = ok && segmenter_remove(netlink, error);
    hooks_close(hooks);
    netlink_close(netlink);
    return ok;
}

bool footprint_remove(const char *pins, const char *record, struct swerve_error *error)
{
    if (!footprint_exists(record))
        return true;

    json_t *contents = json_read_file(record, error);
    uint64_t identity = (uint64_t)json_integer_at(contents, "namespace");

    if (!contents)
        return false;
    json_decref(contents);
    if (identity == netns_identity())
        return remove_here(pins, record, error);

    int home = netns_enter_by_identity(identity, error);

    if (home < 0)
        return swerve_fail_within(error, "%s is the record of another network namespace", record);

    bool ok = remove_here(pins, record, error);

    netns_leave(home);
    return ok;
}
