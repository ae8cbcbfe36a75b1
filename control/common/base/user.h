/* A user on whose behalf a privileged process acts, and what files let that user do. */
#ifndef BASE_USER_H
#define BASE_USER_H

#include <stdbool.h>
#include <stdint.h>

enum {
    USER_GROUPS = 256 /* further groups give a user nothing */
};

struct user {
    uint32_t id;
    uint32_t group_count;
    uint32_t groups[USER_GROUPS];
};

/* Root and this process's own user, who can gain nothing from the process. */
bool user_is_trusted(uint32_t id);

void user_add_group(struct user *user, uint32_t group);

/* With the groups of its account, if it has one. */
void user_look_up(uint32_t id, struct user *user);

/* By the open file's mode and access control list. `right` is R_OK or X_OK. */
bool user_may(const struct user *user, int descriptor, uint32_t right);

#endif
