/*
 * The probes of one set of tables, on a router that follows the kernel. Each distinct repair has
 * one, and the fast path uses the repair only while that returns.
 *
 * A probe carries the labels or tunnels that the repair gives an IP packet, and inside them those
 * of the plan's return path. A repair with neither is probed through its first hop and straight
 * back. It also relies on that neighbour's routes, so it is not ready while the neighbour has left
 * routing.
 *
 * A plan of format version 1 has no return paths, so its probes come back by IP routes, which may
 * cross the very link that has failed. While that link is dead, such a repair stays ready even if
 * its probes stop. It is then unproved: it beats the dead link, but no route that the kernel has.
 * The same holds for tunnels whose return path does not work, and whose probes come back by routes.
 *
 * Further probes find the MTU of each repair that has a header. Tunnels are not ready before that.
 *
 * Once they are among the links, they are used under the lock of the links.
 */
#ifndef LIVENESS_PROBES_H
#define LIVENESS_PROBES_H

#include "control/common/bfd/mtu_search.h"
#include "control/common/config/compile.h"
#include "control/router/links/links.h"
#include "control/router/liveness/echo_socket.h"

enum repair_verdict {
    REPAIR_UNDECIDED,
    REPAIR_WORKS,
    REPAIR_LOST,      /* its probes do not return */
    REPAIR_TOO_NARROW /* its tunnels leave less room than IPv6 needs */
};

struct repair_probe {
    uint32_t number;               /* its bit in the tables' `unready`, from 1 */
    uint32_t primary, first_hop;   /* neighbours */
    const struct probe_path *path; /* its key in `by_path` */

    /* Each has those of the repair, and then those of the return path. */
    const uint32_t *labels;
    const struct swerve_prefix *tunnel_ends;
    uint32_t repair_labels, return_labels, repair_tunnels, return_tunnels;
    bool lacks_return_path; /* the plan gave it none; it may come back by the router's own label */

    struct probe_state state;
    struct probe_state routed_state; /* without the return tunnels, while those do not work */
    bool came_back_routed;           /* the last probes to return were of that kind */
    struct mtu_search mtu;           /* the sizes include the repair's header */

    enum repair_verdict verdict;
    bool is_unproved;
    bool is_ready;    /* as the tables have it */
    bool is_spare;    /* wherever it is a choice, an earlier repair is ready */
    bool is_replaced; /* wherever it is a choice, some repair is ready */
    uint64_t due;     /* when the monitor has to look at it again */
};

/* The repairs of one primary, in order of preference, as indexes of their probes. */
struct probe_choice {
    uint32_t count, probes[SWERVE_MAX_HOPS];
};

struct probes {
    struct pool pool;
    VECTOR(struct repair_probe) all;
    bool fits_beside_earlier; /* no number means different repairs to it and its predecessor */
    VECTOR(struct probe_choice) choices;
    struct swerve_prefix tunnel_source;
    struct index by_path;
    struct swerve_prefix home; /* where those without a return path are addressed to */
    uint64_t secret;           /* tells these probes from any others */

    struct swerve_tables *tables; /* may be NULL */
    uint64_t due, paid_until;     /* the earliest of all; the state of the rate limit */
    uint32_t cursor;
    uint32_t unproved; /* how many are, other than spares */
    bool any_in_use;   /* a ready repair has a primary that is out of use, and has routes */
};

/*
 * Numbers the repairs of a configuration, in the placement. If it can, it keeps the numbers of the
 * repairs that `earlier` has too and avoids its others, so that both can use the same tables.
 * `earlier` may be NULL.
 */
struct probes *probes_create(const struct config *config, struct placement *placement,
                             const struct probes *earlier,
                             const struct netlink_interfaces *interfaces,
                             struct swerve_error *error);
void probes_free(struct probes *probes);

/* Takes over the verdicts for the repairs that both have. */
void probes_inherit(struct probes *probes, const struct probes *earlier);

/* Works out which repairs are spare or replaced, and counts the unproved ones. */
void probes_rank(struct probes *probes);

/* The size of the labels or tunnels that the repair puts on a packet. */
uint32_t probes_header_bytes(const struct probes *probes, const struct repair_probe *probe);

/* Keeps the MTUs and `unready` bits of these tables up to date from now on. NULL ends that. */
void probes_attach(struct probes *probes, struct swerve_tables *tables);

/* Ignores what is not one of these probes. */
void probes_receive(struct probes *probes, const struct echo_arrival *arrival, uint64_t now);

/* Has the next run look at every probe, as it must when an adjacency has changed its state. */
void probes_reconsider(struct probes *probes);

/* Sends and judges what is due. Returns whether any repair has become ready, or has stopped being.
 */
bool probes_run(struct probes *probes, const struct links *links, const struct echo_socket *socket,
                uint64_t now);

#endif
