#include "control/common/base/user.h"

#include <endian.h>
#include <errno.h>
#include <grp.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

enum {
    ACL_ENTRIES = 512
};

bool user_is_trusted(uint32_t id)
{
    return id == 0 || id == geteuid();
}

void user_add_group(struct user *user, uint32_t group)
{
    if (user->group_count < USER_GROUPS)
        user->groups[user->group_count++] = group;
}

void user_look_up(uint32_t id, struct user *user)
{
    const struct passwd *account = getpwuid(id);
    int count = USER_GROUPS;

    *user = (struct user){.id = id};
    if (!account)
        return;
    getgrouplist(account->pw_name, account->pw_gid, user->groups, &count);
    user->group_count = count < USER_GROUPS ? (uint32_t)count : USER_GROUPS;
}

static bool is_member(const struct user *user, uint32_t group)
{
    for (uint32_t i = 0; i < user->group_count; i++)
        if (user->groups[i] == group)
            return true;
    return false;
}

/* The algorithm of acl(5), for anybody but the owner. The mode's group bits are the list's mask. */
static uint32_t rights_by_list(const struct user *user, const struct stat *status,
                               const struct posix_acl_xattr_entry *entries, size_t count)
{
    uint32_t mask = (status->st_mode & S_IRWXG) >> 3, by_groups = 0;
    bool in_group = false;

    for (const struct posix_acl_xattr_entry *entry = entries; entry < entries + count; entry++) {
        uint32_t tag = le16toh(entry->e_tag), id = le32toh(entry->e_id);

        if (tag == ACL_USER && id == user->id)
            return le16toh(entry->e_perm) & mask;
        if ((tag == ACL_GROUP && is_member(user, id)) ||
            (tag == ACL_GROUP_OBJ && is_member(user, status->st_gid))) {
            in_group = true;
            by_groups |= le16toh(entry->e_perm);
        }
    }
    return in_group ? by_groups & mask : status->st_mode & S_IRWXO;
}

static uint32_t rights_of(const struct user *user, int descriptor, const struct stat *status)
{
    struct {
        struct posix_acl_xattr_header header;
        struct posix_acl_xattr_entry entries[ACL_ENTRIES];
    } list;
    char path[32];

    if (status->st_uid == user->id)
        return (status->st_mode & S_IRWXU) >> 6;
    /* fgetxattr() refuses a descriptor that was opened with O_PATH. */
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);

    ssize_t size = getxattr(path, "system.posix_acl_access", &list, sizeof list);

    if (size >= (ssize_t)sizeof list.header)
        return rights_by_list(user, status, list.entries,
                              ((size_t)size - sizeof list.header) / sizeof *list.entries);
    if (errno != ENODATA && errno != ENOTSUP)
        return 0;
    return is_member(user, status->st_gid) ? (status->st_mode & S_IRWXG) >> 3
                                           : status->st_mode & S_IRWXO;
}

bool user_may(const struct user *user, int descriptor, uint32_t right)
{
    struct stat status;

    return fstat(descriptor, &status) == 0 && rights_of(user, descriptor, &status) & right;
}
