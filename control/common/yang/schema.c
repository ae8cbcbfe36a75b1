#include "control/common/yang/schema.h"

#include <string.h>

#include "control/common/base/embed.h"
#include "control/common/base/pool.h"
#include "control/common/yang/values.h"
#include "control/common/yang/yang.stamp.h" /* rebuilds this file when a module changes */

/* Debian keeps older revisions beside these, so each is named exactly. */
EMBED(yang_ietf_interfaces, IETF_YANG_FOLDER "/nmda-modules/ietf/ietf-interfaces@2018-02-20.yang");
EMBED(yang_ietf_ip, IETF_YANG_FOLDER "/nmda-modules/ietf/ietf-ip@2018-02-22.yang");
EMBED(yang_iana_if_type, IETF_YANG_FOLDER "/modules/ietf/iana-if-type@2014-05-08.yang");
EMBED(yang_ietf_netconf, IETF_YANG_FOLDER "/modules/ietf/ietf-netconf@2011-06-01.yang");
EMBED(yang_ietf_monitoring,
      IETF_YANG_FOLDER "/modules/ietf/ietf-netconf-monitoring@2010-10-04.yang");
EMBED(yang_notifications, IETF_YANG_FOLDER "/modules/ietf-derived/notifications.yang");
EMBED(yang_nc_notifications, IETF_YANG_FOLDER "/modules/ietf-derived/nc-notifications.yang");
EMBED(yang_yuma_ncx, IETF_YANG_FOLDER "/modules/netconfcentral/yuma-ncx.yang");
EMBED(yang_swerve_types, SWERVE_YANG_FOLDER "/swerve-types.yang");
EMBED(yang_swerve_topology, SWERVE_YANG_FOLDER "/swerve-topology.yang");
EMBED(yang_swerve_router, SWERVE_YANG_FOLDER "/swerve-router.yang");
EMBED(yang_swerve_state, SWERVE_YANG_FOLDER "/swerve-state.yang");
EMBED(yang_swerve_deviations, SWERVE_YANG_FOLDER "/swerve-deviations.yang");

enum use {
    FOR_FILES = 1,
    FOR_NETCONF = 2,
    FOR_BOTH = 3
};

/* Each module comes after the modules that it imports. */
static const struct module {
    const char *text;
    enum use use;
    const char *features[8];
} modules[] = {
    {yang_ietf_interfaces, FOR_BOTH, {"arbitrary-names", "pre-provisioning"}},
    {yang_ietf_ip, FOR_BOTH, {0}},
    {yang_iana_if_type, FOR_BOTH, {0}},
    {yang_swerve_types, FOR_BOTH, {0}},
    {yang_swerve_topology, FOR_FILES, {0}},
    {yang_swerve_router, FOR_BOTH, {0}},
    {yang_swerve_state, FOR_NETCONF, {0}},
    {yang_swerve_deviations, FOR_NETCONF, {0}},
    {yang_ietf_netconf,
     FOR_NETCONF,
     {"writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate",
      "startup", "xpath"}},
    {yang_ietf_monitoring, FOR_NETCONF, {0}},
    {yang_notifications, FOR_NETCONF, {0}},
    {yang_nc_notifications, FOR_NETCONF, {0}},
};

static LY_ERR supply_import(const char *name, const char *revision, const char *submodule,
                            const char *subrevision, void *context, LYS_INFORMAT *format,
                            const char **text, ly_module_imp_data_free_clb *free_text)
{
    *format = LYS_IN_YANG;
    *text = yang_yuma_ncx;
    return strcmp(name, "yuma-ncx") == 0 ? LY_SUCCESS : LY_ENOTFOUND;
}

static LY_ERR add_module(struct ly_ctx *schema, const struct module *module)
{
    struct ly_in *in = NULL;
    LY_ERR status = ly_in_new_memory(module->text, &in);

    if (status == LY_SUCCESS)
        status = lys_parse(schema, in, LYS_IN_YANG, (const char **)module->features, NULL);
    ly_in_free(in, false);
    return status;
}

static struct ly_ctx *load(enum use use, struct swerve_error *error)
{
    struct ly_ctx *schema;

    ly_log_options(LY_LOSTORE);
    if (ly_ctx_new(NULL,
                   LY_CTX_DISABLE_SEARCHDIRS | LY_CTX_EXPLICIT_COMPILE |
                       (use == FOR_FILES ? LY_CTX_NO_YANGLIBRARY : 0),
                   &schema) != LY_SUCCESS) {
        swerve_fail_system(error, 0, "cannot start libyang");
        return NULL;
    }

    LY_ERR status = LY_SUCCESS;

    ly_ctx_set_module_imp_clb(schema, supply_import, NULL);
    for (size_t i = 0; i < ARRAY_SIZE(modules) && status == LY_SUCCESS; i++)
        status = modules[i].use & use ? add_module(schema, &modules[i]) : LY_SUCCESS;
    if (status != LY_SUCCESS || ly_ctx_compile(schema) != LY_SUCCESS) {
        swerve_fail_system(error, 0, "cannot load the YANG modules: %s", ly_errmsg(schema));
        ly_ctx_destroy(schema);
        return NULL;
    }
    ly_err_clean(schema, NULL);
    return schema;
}

struct ly_ctx *yang_schema_load(struct swerve_error *error)
{
    return load(FOR_FILES, error);
}

struct ly_ctx *yang_schema_load_netconf(struct swerve_error *error)
{
    return load(FOR_NETCONF, error);
}

static LY_ERR free_cached_values(struct lysc_node *node, void *context, ly_bool *skip_children)
{
    yang_values_trim(node, 0);
    return LY_SUCCESS;
}

void yang_schema_free(struct ly_ctx *schema)
{
    const struct lys_module *module;
    uint32_t index = 0;

    if (!schema)
        return;
    while ((module = ly_ctx_get_module_iter(schema, &index)))
        if (module->compiled)
            lysc_module_dfs_full(module, free_cached_values, NULL);
    ly_ctx_destroy(schema);
}
