/* One lab of examples/isp.links, and doing things to it. */
#ifndef ISP_ISP_H
#define ISP_ISP_H

#include "control/testbed/lab/lab.h"
#include "tests/lab/isp/event.h"

/* As examples/isp.links has them. */
enum isp_router {
    R1,
    R2,
    R3,
    R4,
    R5,
    R6,
    ISP_ROUTERS
};

enum isp_link {
    R1_R2,
    R2_R3,
    R1_R4,
    R4_R5,
    R5_R6,
    R3_R6,
    R2_R5,
    ISP_LINKS
};

#define ISP_LINKS_FILE SWERVE_SOURCE "/examples/isp.links"

struct isp {
    struct pool pool;
    struct plan_folder *plan;
    struct lab *lab;
    bool link_is_down[ISP_LINKS], is_off[ISP_ROUTERS];
    enum daemon_state {
        DAEMON_ABSENT,
        DAEMON_RUNNING,
        DAEMON_FROZEN
    } daemons[ISP_ROUTERS];
};

struct isp_options {
    enum lab_igp igp;
    const char *daemon; /* the swerved that all routers run, or NULL for Linux alone */
    enum dataplane dataplane;
    const char *encapsulation; /* as `swerve plan` takes it; NULL for labels */
    uint32_t mtu;              /* 0 for the lab's default */
    /* Without a bridge in a link, both its ends fail at the same moment. isp_act() needs one. */
    bool has_plain_links;
};

/*
 * Plans as docs/deployment.md does. There are exits at r3 and r6, and customers at r1 and r4. Take
 * it down after a failure too.
 */
bool isp_up(struct isp *isp, const struct isp_options *wishes, struct swerve_error *error);

/* Fails if a daemon's log has a sanitizer's report. */
bool isp_down(struct isp *isp, struct swerve_error *error);

/* For any verb but those that wait. */
bool isp_act(struct isp *isp, const struct action *action, struct swerve_error *error);

/* Waits until the kernels have the shortest paths of what is left of the network. */
bool isp_converge(const struct isp *isp, struct swerve_error *error);

/* In a whole network: ends all damping, and waits until every repair is ready again. */
bool isp_rearm(const struct isp *isp, struct swerve_error *error);

#endif
