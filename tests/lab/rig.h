/* A daemon of the test's own, with both groups, and commands as other users. */
#ifndef GUARDS_RIG_H
#define GUARDS_RIG_H

#include "control/common/channel/channel.h"
#include "tests/support/live.h"

/* Accounts and groups that every Debian has. */
#define RIG_USER "www-data"
#define RIG_WRITERS "staff"
#define RIG_READERS "users"

/* Of the lab's first router. */
const char *rig_socket(void);

/* A lab of two routers, whose first daemon admits the groups. */
void rig_start(void);

/* Ends that daemon, and starts another. It may fail to come up. */
void rig_restart(void);

/* Runs swerve with that socket, as RIG_USER in one group, with this standard input. */
struct process_result rig_run_words(const char *group, const char *input, const char *const *words);

#define rig_run(group, ...) rig_run_words(group, "", (const char *const[]){__VA_ARGS__, NULL})

/* Opens a connection to it as RIG_USER in one group, or with NULL as root. */
void rig_connect(struct connection *connection, const char *group);

#endif
