/* The socket's address, and the paths that are derived from it. */
#include <ctype.h>
#include <libgen.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/statfs.h>

#include "control/common/channel/channel.h"

#define SYSTEM_PINS "/sys/fs/bpf"

bool channel_address(const char *path, struct sockaddr_un *address, struct swerve_error *error)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof address->sun_path)
        return swerve_fail(error, "socket path '%.200s' must have 1 to %zu bytes", path,
                           sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, strlen(path));
    return true;
}

static bool holds_pins(const char *folder)
{
    struct statfs status;

    return statfs(folder, &status) == 0 && (uint32_t)status.f_type == BPF_FS_MAGIC;
}

/* Escapes a path for the BPF filesystem, which allows no dot in a name. */
static const char *as_pin_name(struct pool *pool, const char *text)
{
    const char *name = "";

    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        name = isalnum(*at) || *at == '/' ? pool_printf(pool, "%s%c", name, *at == '/' ? '-' : *at)
                                          : pool_printf(pool, "%s_%02x", name, *at);
    return name;
}

const char *channel_pin_folder(struct pool *pool, const char *path)
{
    const char *name = basename(pool_string(pool, path));
    char folder[PATH_MAX];

    if (!realpath(dirname(pool_string(pool, path)), folder))
        return NULL;
    if (holds_pins(pool_printf(pool, "%s/bpf", folder)))
        return pool_printf(pool, "%s/bpf/%s", folder, as_pin_name(pool, name));
    return holds_pins(SYSTEM_PINS)
               ? pool_printf(pool, SYSTEM_PINS "/swerve%s",
                             as_pin_name(pool, pool_printf(pool, "%s/%s", folder, name)))
               : NULL;
}

const char *channel_running_file(struct pool *pool, const char *path)
{
    return pool_printf(pool, "%s.running", path);
}

const char *channel_record_file(struct pool *pool, const char *path)
{
    return pool_printf(pool, "%s.attached", path);
}
