/* What the NETCONF server and client share: names, hellos, errors, and data as XML. */
#ifndef NETCONF_PROTOCOL_H
#define NETCONF_PROTOCOL_H

#include "control/common/base/xml.h"
#include "control/common/yang/schema.h"

#define NETCONF_BASE "urn:ietf:params:xml:ns:netconf:base:1.0"
#define NETCONF_NOTIFICATION "urn:ietf:params:xml:ns:netconf:notification:1.0"
#define NETCONF_MONITORING "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"

#define NETCONF_1_0 "urn:ietf:params:netconf:base:1.0"
#define NETCONF_1_1 "urn:ietf:params:netconf:base:1.1"
#define NETCONF_CAPABILITY(name) "urn:ietf:params:netconf:capability:" name

bool hello_offers(const xmlNode *hello, const char *capability);

/* An <rpc-reply> that is being built. Strings that it needs are allocated from its pool. */
struct reply {
    struct pool pool;
    xmlNode *root;
    uint32_t errors;
};

/* RFC 6241 section 4.3 and appendix A. Only `type` and `tag` are required. */
struct rpc_error {
    const char *type, *tag;
    const char *app_tag;
    const struct lyd_node *node; /* for the error-path */
    const char *bad_attribute, *bad_element, *bad_namespace, *session;
};

/* Adds an <rpc-error>. */
void reply_add_error(struct reply *reply, struct rpc_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define reply_refuse(reply, error, ...) \
    (reply_add_error(reply, error, __VA_ARGS__), swerve_failed())
#define PROTOCOL_ERROR(...) ((struct rpc_error){.type = "protocol", .tag = __VA_ARGS__})
#define APPLICATION_ERROR(...) ((struct rpc_error){.type = "application", .tag = __VA_ARGS__})

/* Parses without validating, and ignores nodes that the schema lacks. An empty tree is NULL. */
bool data_from_json(const struct ly_ctx *schema, const char *text, struct lyd_node **tree,
                    struct swerve_error *error);
const char *data_to_json(struct pool *pool, const struct lyd_node *tree);

/* A document whose children are the tree's top-level nodes, however many. */
xmlDoc *data_to_xml(const struct lyd_node *tree);

#endif
