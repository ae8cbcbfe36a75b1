/* What the files of the doctor share. */
#ifndef DOCTOR_CHECKS_H
#define DOCTOR_CHECKS_H

#include "control/common/doctor/doctor.h"
#include "control/common/linux/netlink.h"

enum result {
    OK,
    WARNING,
    PROBLEM
};

struct doctor {
    struct pool pool;
    const struct config *config;
    const struct backend_capabilities *backend; /* the configuration's */
    const json_t *status;
    const char *socket_path; /* NULL within the daemon */
    struct netlink_interfaces interfaces;
    struct netlink *netlink;
    int socket;
    json_t *ports; /* the names of the kernel's interfaces that the ports use */
    json_t *findings;
};

/*
 * Lists the interfaces, and finds the ports of `config` unless it is NULL. Close it even after a
 * failure.
 */
bool doctor_open(struct doctor *doctor, const struct config *config, struct swerve_error *error);
void doctor_close(struct doctor *doctor);

/* Whether an array of strings has this one. */
bool doctor_is_listed(const json_t *names, const char *name);

void doctor_note(struct doctor *doctor, enum result result, const char *check, const char *subject,
                 const char *format, ...) __attribute__((format(printf, 5, 6)));

void doctor_check_ports(struct doctor *doctor);
void doctor_check_protection(struct doctor *doctor);

#endif
