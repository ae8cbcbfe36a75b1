/* The YANG modules. They are built into the programs, which need no files at run time. */
#ifndef YANG_SCHEMA_H
#define YANG_SCHEMA_H

#include <libyang/libyang.h>

#include "dataplane/base/error.h"

/* The versions that files are written in. Every earlier version can be read. */
enum {
    FORMAT_VERSION = 1, /* of all but a router's document */
    ROUTER_FORMAT_VERSION = 2
};

/* For one thread at a time. The caller frees it with ly_ctx_destroy(). */
struct ly_ctx *yang_schema_load(struct swerve_error *error);

/* The same with all that the NETCONF server has, and without the topology. */
struct ly_ctx *yang_schema_load_netconf(struct swerve_error *error);

#endif
