/*
 * The policy rules, routes and neighbour entries that the kernel back end adds. Each carries
 * ROUTE_PROTOCOL_SWERVE, so any process can find and remove them all without a record.
 */
#ifndef FOOTPRINT_ROUTING_H
#define FOOTPRINT_ROUTING_H

#include "control/common/linux/netlink.h"

/* It has no padding, so it can be hashed and compared as bytes. */
struct routing_entry {
    enum routing_entry_kind {
        ENTRY_NEIGHBOR, /* the stand-in gateway on an interface */
        ENTRY_ROUTE,    /* by that gateway */
        ENTRY_RULE,
    } kind;
    uint32_t ifindex;  /* of a neighbour entry or a route */
    uint32_t table;    /* 0 in a rule that ends the lookup without a route */
    uint32_t priority; /* a rule's preference, or a route's metric */

    /* A rule without a mark is for the router's own packets. */
    uint32_t mark, mark_mask;
    char bound_to[INTERFACE_NAME_BYTES]; /* it matches only packets that must leave by this */
    uint8_t protocol;                    /* the IP protocol that it matches, or 0 for any */
    bool needs_port;                     /* it matches no lookup whose destination port is 0 */

    struct swerve_prefix destination; /* of a route; for the others, only its family counts */
};

/*
 * Adding what is there already is no error, and neither is removing what is not. `source` is a
 * route's preferred source address, or has a length of 0.
 */
bool routing_add(struct netlink *netlink, const struct routing_entry *entry,
                 const struct swerve_prefix *source, struct swerve_error *error);
bool routing_remove(struct netlink *netlink, const struct routing_entry *entry,
                    struct swerve_error *error);

/*
 * Reads the preferred source address of the kernel's route to a prefix, which has a length of 0 if
 * the route names none. Returns false, and changes nothing, if there is no route.
 */
bool routing_find_source(struct netlink *netlink, const struct swerve_prefix *prefix,
                         struct swerve_prefix *source);

/* Removes every entry of Swerve's, whichever process added it. */
bool routing_remove_all(struct netlink *netlink, struct swerve_error *error);

#endif
