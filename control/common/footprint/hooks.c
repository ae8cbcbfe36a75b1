#include "control/common/footprint/hooks.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/common/base/json.h"
#include "control/common/linux/netns.h"

/* From Linux 6.6, and so missing in the headers of Debian 12. */
enum {
    TCX_INGRESS = 46,
    TCX_EGRESS = 47,
    TCX_FIRST = 1 << 3
};

struct hook {
    uint32_t ifindex;
    enum hook_direction direction;
    int link; /* -1 for a filter */
};

struct hooks {
    struct pool pool;
    struct netlink *netlink;
    const char *pins, *record;
    VECTOR(struct hook) all;
    number_list own_qdiscs; /* the interfaces that had no clsact qdisc before */
    bool record_is_current;
};

struct pin {
    char path[PATH_MAX];
};

static struct pin pin_of(const struct hooks *hooks, const struct hook *hook)
{
    struct pin pin = {""};

    if (hooks->pins)
        snprintf(pin.path, sizeof pin.path, "%s/%s-%u", hooks->pins,
                 hook->direction == HOOK_INGRESS ? "ingress" : "egress", hook->ifindex);
    return pin;
}

struct hooks *hooks_open(struct netlink *netlink, const char *pins, const char *record)
{
    struct hooks *hooks = memory_checked(calloc(1, sizeof *hooks));
    struct swerve_error absent;
    json_t *earlier = json_read_file(record, &absent), *entry;
    size_t index;

    *hooks = (struct hooks){.netlink = netlink, .pins = pins, .record = record};
    /* The ifindexes of another namespace mean nothing here. */
    if ((uint64_t)json_integer_at(earlier, "namespace") != netns_identity())
        json_object_clear(earlier);
    json_array_foreach (json_object_get(earlier, "hooks"), index, entry) {
        struct hook hook = {(uint32_t)json_integer_at(entry, "ifindex"),
                            json_is_true(json_object_get(entry, "egress")), -1};

        hook.link = pins ? bpf_obj_get(pin_of(hooks, &hook).path) : -1;
        VECTOR_PUSH(&hooks->pool, hooks->all, hook);
    }
    json_array_foreach (json_object_get(earlier, "qdiscs"), index, entry)
        VECTOR_PUSH(&hooks->pool, hooks->own_qdiscs, (uint32_t)json_integer_value(entry));
    json_decref(earlier);
    return hooks;
}

void hooks_close(struct hooks *hooks)
{
    if (!hooks)
        return;
    VECTOR_EACH (hook, hooks->all)
        if (hook->link >= 0)
            close(hook->link);
    pool_free(&hooks->pool);
    free(hooks);
}

static bool write_record(struct hooks *hooks, struct swerve_error *error)
{
    json_t *record = json_pack("{sI}", "namespace", (json_int_t)netns_identity());

    VECTOR_EACH (hook, hooks->all)
        json_append_to(record, "hooks",
                       json_pack("{si sb}", "ifindex", hook->ifindex, "egress",
                                 hook->direction == HOOK_EGRESS));
    VECTOR_EACH (ifindex, hooks->own_qdiscs)
        json_append_to(record, "qdiscs", json_integer(*ifindex));
    hooks->record_is_current = json_write_file(hooks->record, record, error);
    return hooks->record_is_current;
}

static struct hook *find(const struct hooks *hooks, struct hook_spec spec)
{
    VECTOR_EACH (hook, hooks->all)
        if (hook->ifindex == spec.ifindex && hook->direction == spec.direction)
            return hook;
    return NULL;
}

bool hooks_have(const struct hooks *hooks, struct hook_spec spec)
{
    return find(hooks, spec) != NULL;
}

bool hooks_is_attached(struct hooks *hooks, struct hook_spec spec)
{
    const struct hook *hook = find(hooks, spec);
    struct bpf_link_info info = {0};
    uint32_t size = sizeof info;

    if (!hook)
        return false;
    if (hook->link < 0)
        return clsact_has_filter(hooks->netlink, spec);
    /* The information of a tcx link begins with its ifindex, as that of an XDP link does. */
    return bpf_obj_get_info_by_fd(hook->link, &info, &size) == 0 &&
           info.xdp.ifindex == spec.ifindex;
}

static void detach(struct hooks *hooks, struct hook *hook)
{
    if (hook->link < 0) {
        clsact_remove_filter(hooks->netlink,
                             (struct hook_spec){hook->ifindex, hook->direction, -1});
    } else {
        bpf_link_detach(hook->link);
        close(hook->link);
        unlink(pin_of(hooks, hook).path);
    }
    *hook = hooks->all.items[--hooks->all.count];
    hooks->record_is_current = false;
}

/* It goes first, as a program that came earlier could end the chain. Returns the link, or -1. */
static int attach_link(const struct hooks *hooks, const struct hook *hook, int program)
{
    struct bpf_link_create_opts options = {.sz = sizeof options, .flags = TCX_FIRST};
    int type = hook->direction == HOOK_INGRESS ? TCX_INGRESS : TCX_EGRESS;

    if (!hooks->pins)
        return -1;

    int link = bpf_link_create(program, (int)hook->ifindex, (enum bpf_attach_type)type, &options);

    if (link < 0)
        return -1;
    unlink(pin_of(hooks, hook).path);
    if (bpf_obj_pin(link, pin_of(hooks, hook).path) == 0)
        return link;
    bpf_link_detach(link);
    close(link);
    return -1;
}

static bool attach_filter(struct hooks *hooks, struct hook_spec spec, struct swerve_error *error)
{
    bool is_new;

    if (!clsact_ensure(hooks->netlink, spec.ifindex, &is_new, error))
        return false;
    if (is_new)
        VECTOR_PUSH(&hooks->pool, hooks->own_qdiscs, spec.ifindex);
    return clsact_set_filter(hooks->netlink, spec, error);
}

bool hooks_attach(struct hooks *hooks, struct hook_spec spec, struct swerve_error *error)
{
    struct hook *earlier = find(hooks, spec);

    if (earlier && earlier->link >= 0 && bpf_link_update(earlier->link, spec.program, NULL) == 0)
        return true;
    if (earlier && earlier->link < 0 && hooks_is_attached(hooks, spec))
        return clsact_set_filter(hooks->netlink, spec, error);
    if (earlier)
        detach(hooks, earlier);

    struct hook hook = {spec.ifindex, spec.direction, -1};

    hook.link = attach_link(hooks, &hook, spec.program);
    if (hook.link < 0 && !attach_filter(hooks, spec, error))
        return false;
    VECTOR_PUSH(&hooks->pool, hooks->all, hook);
    /* At once, so that a process that is killed now leaves nothing unrecorded. */
    return write_record(hooks, error);
}

static void remove_unused_qdiscs(struct hooks *hooks)
{
    for (uint32_t i = hooks->own_qdiscs.count; i--;) {
        uint32_t ifindex = hooks->own_qdiscs.items[i];

        if (hooks_have(hooks, (struct hook_spec){ifindex, HOOK_INGRESS, -1}) ||
            hooks_have(hooks, (struct hook_spec){ifindex, HOOK_EGRESS, -1}))
            continue;
        clsact_remove_if_empty(hooks->netlink, ifindex);
        hooks->own_qdiscs.items[i] = hooks->own_qdiscs.items[--hooks->own_qdiscs.count];
        hooks->record_is_current = false;
    }
}

bool hooks_keep_only(struct hooks *hooks, const struct hook_spec *kept, uint32_t count,
                     struct swerve_error *error)
{
    for (uint32_t i = hooks->all.count; i--;) {
        struct hook *hook = &hooks->all.items[i];
        bool is_kept = false;

        for (uint32_t k = 0; k < count; k++)
            is_kept |= kept[k].ifindex == hook->ifindex && kept[k].direction == hook->direction;
        if (!is_kept)
            detach(hooks, hook);
    }
    remove_unused_qdiscs(hooks);
    if (count)
        return hooks->record_is_current || write_record(hooks, error);
    unlink(hooks->record);
    return true;
}
