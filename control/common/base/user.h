/* A user on whose behalf a privileged process acts, and that user's rights to files. */
#ifndef BASE_USER_H
#define BASE_USER_H

#include <stdbool.h>
#include <stdint.h>

enum {
    USER_GROUPS = 256 /* any further groups are ignored */
};

struct user {
    uint32_t id;
    uint32_t group_count;
    uint32_t groups[USER_GROUPS];
};

/* Whether this is root or the process's own user. Neither can gain rights through the process. */
bool user_is_trusted(uint32_t id);

void user_add_group(struct user *user, uint32_t group);

/* Fills in the user, with the groups of its account if it has one. */
void user_look_up(uint32_t id, struct user *user);

/* Whether the file's mode and access control list give the user `right`: R_OK or X_OK. */
bool user_may(const struct user *user, int descriptor, uint32_t right);

#endif
