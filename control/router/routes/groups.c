#include "control/router/routes/groups.h"

#include <stdlib.h>

#include "dataplane/base/hash_table.h"

static inline bool has_key(const void *slot, const void *key)
{
    return memcmp(&((const struct next_hop_group *)slot)->key, key, sizeof(struct group_key)) == 0;
}

static struct next_hop_group *find_slot(const struct next_hop_groups *groups, struct group_key key)
{
    return swerve_hash_find(SWERVE_HASH_TABLE(groups->slots, groups->capacity),
                            swerve_hash_tag(&key, sizeof key), has_key, &key);
}

struct next_hop_group *groups_find(const struct next_hop_groups *groups, struct group_key key)
{
    struct next_hop_group *group = groups->count ? find_slot(groups, key) : NULL;

    return group && group->tag ? group : NULL;
}

static void grow(struct next_hop_groups *groups)
{
    uint32_t capacity = groups->capacity ? 2 * groups->capacity : 64;
    struct next_hop_group *slots = memory_checked(calloc(capacity, sizeof *slots));

    swerve_hash_move(SWERVE_HASH_TABLE(groups->slots, groups->capacity),
                     SWERVE_HASH_TABLE(slots, capacity));
    free(groups->slots);
    groups->slots = slots;
    groups->capacity = capacity;
}

struct next_hop_group *groups_add(struct next_hop_groups *groups, struct group_key key,
                                  uint16_t list)
{
    if (2 * groups->count >= groups->capacity)
        grow(groups);

    struct next_hop_group *group = find_slot(groups, key);

    *group =
        (struct next_hop_group){.tag = swerve_hash_tag(&key, sizeof key), .key = key, .list = list};
    groups->count++;
    return group;
}

void groups_leave(struct next_hop_groups *groups, struct group_key key,
                  struct swerve_builder *builder)
{
    struct next_hop_group *group = groups_find(groups, key);

    if (!group || --group->prefixes)
        return;
    swerve_builder_release_path_list(builder, group->list);
    swerve_hash_remove(SWERVE_HASH_TABLE(groups->slots, groups->capacity), group);
    groups->count--;
}

void groups_clear(struct next_hop_groups *groups, struct swerve_builder *builder)
{
    EACH_GROUP (group, groups)
        swerve_builder_release_path_list(builder, group->list);
    free(groups->slots);
    *groups = (struct next_hop_groups){0};
}
