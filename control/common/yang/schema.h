/* The YANG modules. They are built into the programs, which need no files at run time. */
#ifndef YANG_SCHEMA_H
#define YANG_SCHEMA_H

#include <libyang/libyang.h>

#include "dataplane/base/error.h"

/* The versions that files are written in. Every earlier version can be read. */
enum {
    FORMAT_VERSION = 1, /* of every file but a router's document */
    ROUTER_FORMAT_VERSION = 2
};

/* The modules that files use. A schema is for one thread at a time. */
struct ly_ctx *yang_schema_load(struct swerve_error *error);

/* The modules that the NETCONF server offers. The topology is not among them. */
struct ly_ctx *yang_schema_load_netconf(struct swerve_error *error);

/* Use this and not ly_ctx_destroy(), which would leak the cache of values. It accepts NULL. */
void yang_schema_free(struct ly_ctx *schema);

#endif
