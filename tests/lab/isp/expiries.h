/* Counts the packets whose TTL runs out on a lab's routers. */
#ifndef ISP_EXPIRIES_H
#define ISP_EXPIRIES_H

#include "tests/lab/isp/isp.h"

struct expiries {
    uint32_t of_twins; /* the packets that have an IP option */
    uint32_t others;   /* in the kernels and in Swerve, whoever sent them */
};

struct expiry_meter {
    const struct isp *isp;
    struct router_meter {
        int taps[SWERVE_FAMILIES];
        long long in_kernel, in_swerve; /* the last readings */
    } routers[ISP_ROUTERS];
};

/* Close it after a failure too. */
bool expiry_meter_open(struct expiry_meter *meter, const struct isp *isp,
                       struct swerve_error *error);
void expiry_meter_close(struct expiry_meter *meter);

/* Those since the last call. What a daemon counted while it was frozen or dead comes late. */
bool expiry_meter_read(struct expiry_meter *meter, struct expiries *expiries,
                       struct swerve_error *error);

#endif
