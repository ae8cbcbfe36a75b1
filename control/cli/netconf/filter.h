/* Subtree and XPath filters (RFC 6241 sections 6 and 8.9). */
#ifndef NETCONF_FILTER_H
#define NETCONF_FILTER_H

#include "control/cli/netconf/protocol.h"

/*
 * Prunes a document from data_to_xml(). What the <filter> selects stays, with its ancestors and
 * their list keys. If `filter` is NULL, everything stays.
 */
bool filter_apply(const struct ly_ctx *schema, const xmlNode *filter, xmlDoc *data,
                  struct reply *reply);

/* Whether an XPath filter's value is true, or a subtree filter selects anything (RFC 5277). */
bool filter_matches(const xmlNode *filter, xmlDoc *data, bool *matches, struct reply *reply);

#endif
