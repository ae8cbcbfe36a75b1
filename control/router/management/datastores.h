/*
 * NETCONF's three datastores, with its locks and its confirmed commit (RFC 6241 sections 7 and 8).
 *
 * Each datastore holds RFC 7951 text. A client edits a copy and puts it back whole, so the daemon
 * never sees XML or a half-made change. The startup datastore is the file that the daemon was
 * given. Once the running datastore is confirmed, it is copied to a file beside the socket, from
 * which a restarted daemon resumes.
 */
#ifndef MANAGEMENT_DATASTORES_H
#define MANAGEMENT_DATASTORES_H

#include "control/router/forwarder/forwarder.h"

enum datastore {
    RUNNING,
    CANDIDATE,
    STARTUP,
    DATASTORES
};

struct datastores {
    /* Set by the caller. */
    struct forwarder *forwarder;
    struct ly_ctx *schema;
    const char *startup_path, *running_path;
    const char *route_file; /* replaces the route file of any document; or NULL */

    char *texts[DATASTORES]; /* the candidate's is NULL while it is the same as the running one */
    uint64_t version;        /* goes up with any change */
    struct user unchecked_author; /* of a candidate that is not valid yet; otherwise root */
    struct lock {
        uint32_t session; /* or 0 */
        uint64_t since;
    } locks[DATASTORES];
    struct pending_commit {
        char *before; /* what a rollback restores; NULL unless a commit awaits confirmation */
        uint64_t deadline;
        uint32_t session;
        char *persist; /* the persist-id by which any session may confirm or cancel it; or NULL */
    } pending;
};

/*
 * Loads the datastores and configures the forwarder. Call datastores_free() even after a failure.
 */
bool datastores_start(struct datastores *stores, struct swerve_error *error);
void datastores_free(struct datastores *stores);

/* Reads the startup file again, and runs it. */
bool datastores_reload(struct datastores *stores, struct swerve_error *error);

/* Rolls back a commit that was not confirmed in time. Call it often. */
void datastores_expire(struct datastores *stores);

/* Releases its locks, and rolls back its unconfirmed commit unless that has a persist-id. */
void datastores_end_session(struct datastores *stores, uint32_t session);

/* Whether the session has a lock, or a commit that awaits confirmation. */
bool datastores_are_reserved_by(const struct datastores *stores, uint32_t session);

/* The requests of the same names. */
typedef json_t *datastores_request(struct datastores *stores, const struct channel_call *call,
                                   struct swerve_error *error);
datastores_request datastores_get, datastores_put, datastores_validate, datastores_lock,
    datastores_unlock, datastores_commit, datastores_cancel_commit, datastores_discard_changes;

json_t *datastores_locks(const struct datastores *stores);

#endif
