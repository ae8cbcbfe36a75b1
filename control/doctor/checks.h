/* What the files of the doctor share. */
#ifndef DOCTOR_CHECKS_H
#define DOCTOR_CHECKS_H

#include "control/doctor/doctor.h"
#include "control/linux/netlink.h"

enum result {
    OK,
    WARNING,
    PROBLEM
};

struct doctor {
    struct pool pool;
    const struct config *config;
    const json_t *status;
    struct netlink_interfaces interfaces;
    int socket;
    json_t *findings;
};

void doctor_note(struct doctor *doctor, enum result result, const char *check, const char *subject,
                 const char *format, ...) __attribute__((format(printf, 5, 6)));

void doctor_check_ports(struct doctor *doctor);
void doctor_check_protection(struct doctor *doctor);

#endif
