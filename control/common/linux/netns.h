/* Named network namespaces, as iproute2 keeps them. */
#ifndef LINUX_NETNS_H
#define LINUX_NETNS_H

#include <stdint.h>

#include "dataplane/base/error.h"

#define NETNS_FOLDER "/run/netns"

/* Moves the calling thread into the namespace. Returns a descriptor for netns_leave(), or -1. */
int netns_enter(const char *name, struct swerve_error *error);
void netns_leave(int home);

/* A number that identifies the calling thread's namespace, or 0 if it cannot be read. */
uint64_t netns_identity(void);

/* As netns_enter(), for the named namespace that has this identity. */
int netns_enter_by_identity(uint64_t identity, struct swerve_error *error);

/* A socket that stays in the namespace wherever it is used, or -1. */
int netns_socket(const char *name, int family, int type, struct swerve_error *error);

/* `setting` is a path under /proc/sys/net, such as "ipv4/ip_forward". */
bool netns_set(const char *name, const char *setting, const char *value,
               struct swerve_error *error);

/* Runs lines of iproute2 commands in the namespace, or with NULL outside any. */
bool netns_run_ip(const char *name, const char *commands, struct swerve_error *error);

#endif
