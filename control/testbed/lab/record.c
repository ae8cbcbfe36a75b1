/*
 * A lab's record, lab.json, lists everything that the lab may create. It is written first, so any
 * process can later show the lab, or remove one that was only partly built.
 */
#include <errno.h>
#include <glob.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/common/base/folder.h"
#include "control/common/base/text.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "control/testbed/lab/internal.h"

enum {
    MAX_LAB_NAME = 40
};

static const char *folder_of(struct pool *pool, const char *name, struct swerve_error *error)
{
    if (text_is_simple(name, MAX_LAB_NAME, "_-"))
        return pool_printf(pool, LAB_FOLDER "/%s", name);
    swerve_fail(error, "lab name '%.80s' must be up to %d letters, digits, '_' or '-'", name,
                MAX_LAB_NAME);
    return NULL;
}

static bool netns_exists(struct pool *pool, const char *name)
{
    return *name && access(pool_printf(pool, NETNS_FOLDER "/%s", name), F_OK) == 0;
}

static bool check_root(struct swerve_error *error)
{
    if (geteuid() != 0)
        return swerve_fail_system(error, 0, "the lab needs root, to make network namespaces");
    return true;
}

bool lab_claim(struct lab *lab, struct swerve_error *error)
{
    lab->folder = folder_of(&lab->pool, lab->options.name, error);
    if (!lab->folder)
        return false;
    if (!check_root(error))
        return false;
    if (!folder_make_parents(lab->folder, error))
        return false;
    if (mkdir(lab->folder, 0755) == 0) {
        const char *pins = pool_printf(&lab->pool, "%s/bpf", lab->folder);

        /*
         * A BPF file system for the daemons' pins. Without it, forwarding stops when a daemon does.
         */
        if (mkdir(pins, 0700) == 0)
            mount("swerve", pins, "bpf", MS_NOSUID | MS_NODEV | MS_NOEXEC, "mode=0700");
        return true;
    }
    if (errno == EEXIST)
        return swerve_fail(error, "lab '%s' exists; remove it with: swerve lab down %s",
                           lab->options.name, lab->options.name);
    return swerve_fail_system(error, errno, "cannot make %s", lab->folder);
}

/* Returns NULL for a site that the lab does not have. */
static json_t *site_json(const struct lab_site *site)
{
    if (!site->netns)
        return NULL;
    return json_pack("{ss ss ss}", "netns", site->netns, "ipv4",
                     swerve_address_format(&site->addresses[SWERVE_IPV4]).text, "ipv6",
                     swerve_address_format(&site->addresses[SWERVE_IPV6]).text);
}

static json_t *router_json(const struct lab *lab, uint32_t index)
{
    const struct topology *topology = lab->topology;
    const struct lab_router *router = &lab->routers[index];
    struct lab_site host = lab_host(lab, index);
    json_t *links = json_array();

    for (uint32_t i = topology->routers.items[index].first_adjacency;
         i < topology->routers.items[index].adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        json_array_append_new(
            links,
            json_pack("{ss si ss ss*}", "to", topology_name(topology, adjacency->to), "index",
                      adjacency->index, "interface",
                      topology_end(topology, adjacency->link, index)->port, "lan",
                      adjacency->lan == NONE ? NULL : topology->lans.items[adjacency->lan].name));
    }
    return json_pack("{ss ss sn ss ss so so sb so* ss*}", "name", topology_name(topology, index),
                     "netns", router->netns, "pid", "socket", router->socket, "log", router->log,
                     "host", site_json(&host), "links", links, "swerve", router->runs_swerve,
                     "customer", site_json(&router->customer), "transit_interface",
                     router->transit_port);
}

/*
 * Teardown deletes every namespace in the record, so the record must name none that exists already.
 */
bool lab_write_record(struct lab *lab, struct swerve_error *error)
{
    json_t *routers = json_array();
    const char *taken =
        lab->lan_netns && netns_exists(&lab->pool, lab->lan_netns) ? lab->lan_netns : NULL;

    if (lab->internet.netns && netns_exists(&lab->pool, lab->internet.netns))
        taken = lab->internet.netns;
    for (uint32_t i = 0; i < lab->topology->routers.count; i++) {
        if (netns_exists(&lab->pool, lab->routers[i].netns))
            taken = lab->routers[i].netns;
        if (netns_exists(&lab->pool, lab->routers[i].host_netns))
            taken = lab->routers[i].host_netns;
        json_array_append_new(routers, router_json(lab, i));
    }
    if (taken) {
        json_decref(routers);
        return swerve_fail(error, "namespace %s exists already", taken);
    }
    return json_write_file(pool_printf(&lab->pool, "%s/lab.json", lab->folder),
                           json_pack("{ss ss ss ss* so* so}", "name", lab->options.name, "igp",
                                     lab_igp_names[lab->options.igp], "dataplane",
                                     dataplane_names[lab->options.dataplane], "lan_netns",
                                     lab->lan_netns, "internet", site_json(&lab->internet),
                                     "routers", routers),
                           error);
}

static const char *find_lab(struct pool *pool, const char *name, struct swerve_error *error)
{
    const char *folder = folder_of(pool, name, error);

    if (!folder || access(folder, F_OK) == 0)
        return folder;
    swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no lab named '%s'", name);
    return NULL;
}

json_t *lab_show(const char *name, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *folder = find_lab(&pool, name, error);
    json_t *record =
               folder ? json_read_file(pool_printf(&pool, "%s/lab.json", folder), error) : NULL,
           *router;
    size_t index;

    json_array_foreach (json_object_get(record, "routers"), index, router) {
        int process = process_find(lab_router_file(&pool, folder, index, "pid"));

        json_object_set_new(router, "pid", process ? json_integer(process) : json_null());
    }
    pool_free(&pool);
    return record;
}

static const char *with_deletion(struct pool *pool, const char *commands, const char *netns)
{
    return netns_exists(pool, netns) ? pool_printf(pool, "%snetns delete %s\n", commands, netns)
                                     : commands;
}

static bool stop_processes(struct pool *pool, const char *folder, struct swerve_error *error)
{
    glob_t records = {0};
    bool ok = true;

    glob(pool_printf(pool, "%s/*pid", folder), 0, NULL, &records);
    for (size_t i = 0; i < records.gl_pathc; i++)
        process_ask_to_stop(records.gl_pathv[i]);
    for (size_t i = 0; ok && i < records.gl_pathc; i++)
        ok = process_wait_to_stop(records.gl_pathv[i], error);
    globfree(&records);
    return ok;
}

static bool remove_parts(struct pool *pool, const char *folder, const json_t *record,
                         struct swerve_error *error)
{
    const json_t *routers = json_object_get(record, "routers"), *router;
    const char *commands = with_deletion(pool, "", json_text_at(record, "lan_netns"));
    size_t index;

    if (!stop_processes(pool, folder, error))
        return false;
    umount2(pool_printf(pool, "%s/bpf", folder), MNT_DETACH | UMOUNT_NOFOLLOW);
    commands =
        with_deletion(pool, commands, json_text_at(json_object_get(record, "internet"), "netns"));
    json_array_foreach (routers, index, router) {
        commands = with_deletion(pool, commands, json_text_at(router, "netns"));
        commands =
            with_deletion(pool, commands, json_text_at(json_object_get(router, "host"), "netns"));
    }
    return !*commands || netns_run_ip(NULL, commands, error);
}

bool lab_down(const char *name, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *folder = find_lab(&pool, name, error);
    bool ok = folder && check_root(error);

    if (ok) {
        /* Without a record, nothing but the folder was made. */
        json_t *record = json_read_file(pool_printf(&pool, "%s/lab.json", folder), error);

        ok = remove_parts(&pool, folder, record, error);
        ok = ok && folder_remove(folder, error);
        json_decref(record);
    }
    pool_free(&pool);
    return ok;
}
