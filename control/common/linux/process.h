/* Running other programs. No shell is involved. */
#ifndef LINUX_PROCESS_H
#define LINUX_PROCESS_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

struct process_result {
    int status; /* the exit status, or 128 and the signal */
    const char *output, *errors;
};

/* A file in the folder of this program, or NULL if there is none. */
const char *process_beside(struct pool *pool, const char *name);

/*
 * Finds a symbol in one of Swerve's modules, which lie beside the program or in its library folder.
 * If the file is missing the code is SWERVE_CODE_NOT_FOUND, and the second names DPDK's package.
 */
const void *process_load_module(const char *name, const char *symbol, struct swerve_error *error);
const void *process_load_dpdk_module(const char *name, const char *symbol,
                                     struct swerve_error *error);

/* Runs a program on the PATH to its end. `words` ends with NULL. */
bool process_run(struct pool *pool, const char *const *words, const char *input,
                 struct process_result *result, struct swerve_error *error);

/*
 * Starts a program that outlives the caller, in a network namespace. It writes to `log`, and is
 * recorded in `record` before it runs. It sees the `hidden` folders, which may be NULL, as empty.
 */
bool process_start(const char *const *words, const char *netns, const char *const *hidden,
                   const char *log, const char *record, struct swerve_error *error);

/* The recorded process's id; 0 if it has ended, even if another process has the id now. */
int process_find(const char *record);

/* Sends SIGTERM to the recorded process, and does not wait. */
void process_ask_to_stop(const char *record);

/* Waits for the recorded process to end, and kills it after five seconds. */
bool process_wait_to_stop(const char *record, struct swerve_error *error);

#endif
