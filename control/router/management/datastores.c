#include "control/router/management/datastores.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/text.h"
#include "control/common/channel/permissions.h"
#include "control/common/yang/schema.h"
#include "control/router/log/log.h"

#define ROLLBACK_RETRY (2 * SECOND)

static const char *const names[] = {"running", "candidate", "startup", NULL};

/* Fails with a NETCONF error tag, and returns false. `holder` is the conflicting session, or 0. */
#define refuse(call, tag, holder, error, ...)                                                     \
    (json_object_update_new((call)->detail, json_pack("{ss si}", "tag", tag, "session", holder)), \
     swerve_fail(error, __VA_ARGS__))

static void set_text(char **text, const char *value)
{
    char *copy = memory_checked(strdup(value));

    free(*text);
    *text = copy;
}

static void drop_text(char **text)
{
    free(*text);
    *text = NULL;
}

static const char *text_of(const struct datastores *stores, enum datastore store)
{
    return stores->texts[store] ? stores->texts[store] : stores->texts[RUNNING];
}

static struct config *parse(const struct datastores *stores, const char *text, const char *name,
                            struct swerve_error *error)
{
    struct config *config = config_parse(text, name, stores->schema, error);

    if (config && stores->route_file) {
        config->settings.route_file = stores->route_file;
        /* At the start no client is waiting, so the route file may be a pipe. */
        config->settings.route_file_may_block = !stores->forwarder->config;
    }
    return config;
}

static bool check_document(const struct datastores *stores, const char *text, const char *name,
                           bool to_run_now, struct swerve_error *error)
{
    struct config *config = parse(stores, text, name, error);
    bool ok = config && forwarder_check(to_run_now ? stores->forwarder : NULL, config, error);

    config_free(config);
    return ok;
}

static bool run_document(struct datastores *stores, const char *text, const char *name,
                         struct swerve_error *error)
{
    struct config *config = parse(stores, text, name, error);

    if (!config || !forwarder_configure(stores->forwarder, config, error))
        return false;
    set_text(&stores->texts[RUNNING], text);
    stores->version++;
    return true;
}

static void announce(struct datastores *stores, enum datastore store, const char *reason,
                     const struct channel_call *call)
{
    json_t *fields = json_pack("{ss ss}", "datastore", names[store], "reason", reason);

    if (call)
        json_object_update_new(fields, json_pack("{sI sI}", "session", (json_int_t)call->client,
                                                 "uid", (json_int_t)call->user->id));
    events_emit(stores->forwarder->events, "configuration-change", clock_now(), fields);
}

static json_t *fingerprint(const char *text)
{
    return json_sprintf("%016llx", (unsigned long long)hash_bytes(text, strlen(text)));
}

/*
 * Saves the running datastore for a restarted daemon. The copy has a fingerprint of the startup
 * datastore, and is ignored once that has changed.
 */
static void keep_for_next_process(const struct datastores *stores)
{
    struct swerve_error error;

    if (strcmp(stores->texts[RUNNING], stores->texts[STARTUP]) == 0) {
        unlink(stores->running_path);
        return;
    }

    json_t *copy =
        json_pack("{si so ss}", "format_version", FORMAT_VERSION, "startup",
                  fingerprint(stores->texts[STARTUP]), "running", stores->texts[RUNNING]);
    char *text = memory_checked(json_dumps(copy, JSON_COMPACT));

    if (!text_save_file(stores->running_path, text, &error))
        log_warning("%s; a restart would go back to an earlier configuration", error.message);
    free(text);
    json_decref(copy);
}

static bool resume(struct datastores *stores)
{
    struct swerve_error error;
    json_t *copy = json_read_file(stores->running_path, &error),
           *startup = fingerprint(stores->texts[STARTUP]);
    bool usable = json_integer_at(copy, "format_version") == FORMAT_VERSION &&
                  json_equal(json_object_get(copy, "startup"), startup);
    bool resumed = false;

    if (usable)
        resumed = run_document(stores, json_text_at(copy, "running"), stores->running_path, &error);
    if (resumed)
        log_info("resumed the running configuration, which is not saved in %s",
                 stores->startup_path);
    else if (usable)
        log_warning("cannot resume the running configuration: %s", error.message);
    json_decref(copy);
    json_decref(startup);
    return resumed;
}

static bool load(struct datastores *stores, bool may_resume, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *text = text_read_file(&pool, stores->startup_path, error);
    bool ok = false;

    if (text && may_resume) {
        set_text(&stores->texts[STARTUP], text);
        ok = resume(stores);
    }
    if (text && !ok)
        ok = run_document(stores, text, stores->startup_path, error);
    if (ok) {
        set_text(&stores->texts[STARTUP], text);
        keep_for_next_process(stores);
    }
    pool_free(&pool);
    return ok;
}

bool datastores_start(struct datastores *stores, struct swerve_error *error)
{
    return load(stores, true, error);
}

static void forget_pending_commit(struct datastores *stores)
{
    free(stores->pending.before);
    free(stores->pending.persist);
    stores->pending = (struct pending_commit){0};
}

bool datastores_reload(struct datastores *stores, struct swerve_error *error)
{
    if (stores->locks[RUNNING].session || stores->pending.session)
        return swerve_fail(error,
                           "the running datastore is locked, or a commit awaits confirmation");
    if (!load(stores, false, error))
        return false;
    forget_pending_commit(stores);
    announce(stores, RUNNING, "reload", NULL);
    return true;
}

void datastores_free(struct datastores *stores)
{
    forget_pending_commit(stores);
    for (uint32_t store = 0; store < DATASTORES; store++)
        drop_text(&stores->texts[store]);
}

static bool roll_back(struct datastores *stores, const struct channel_call *call,
                      struct swerve_error *error)
{
    if (!run_document(stores, stores->pending.before, "the configuration before the commit", error))
        return false;
    forget_pending_commit(stores);
    announce(stores, RUNNING, "rollback", call);
    keep_for_next_process(stores);
    return true;
}

/* A rollback that fails is retried until it works, or until another configuration is committed. */
static void roll_back_pending_commit(struct datastores *stores)
{
    struct swerve_error error;

    if (roll_back(stores, NULL, &error))
        return;
    if (stores->pending.session)
        log_warning("cannot roll back, and will keep trying: %s", error.message);
    drop_text(&stores->pending.persist);
    stores->pending.session = 0;
    stores->pending.deadline = clock_now() + ROLLBACK_RETRY;
}

void datastores_expire(struct datastores *stores)
{
    if (stores->pending.before && clock_now() >= stores->pending.deadline)
        roll_back_pending_commit(stores);
}

static void discard(struct datastores *stores)
{
    drop_text(&stores->texts[CANDIDATE]);
    stores->unchecked_author = (struct user){0};
    stores->version++;
}

static void release(struct datastores *stores, enum datastore store)
{
    stores->locks[store].session = 0;
    if (store == CANDIDATE)
        discard(stores);
}

void datastores_end_session(struct datastores *stores, uint32_t session)
{
    for (uint32_t store = 0; store < DATASTORES; store++)
        if (stores->locks[store].session == session)
            release(stores, store);
    if (stores->pending.before && !stores->pending.persist && stores->pending.session == session)
        roll_back_pending_commit(stores);
}

bool datastores_are_reserved_by(const struct datastores *stores, uint32_t session)
{
    for (uint32_t store = 0; store < DATASTORES; store++)
        if (stores->locks[store].session == session)
            return true;
    return stores->pending.session == session;
}

static bool find_store(const struct channel_call *call, enum datastore *store,
                       struct swerve_error *error)
{
    return text_to_choice(json_text_at(call->request, "datastore"), "datastore", names, store,
                          error);
}

static bool check_unlocked(const struct datastores *stores, enum datastore store,
                           const struct channel_call *call, struct swerve_error *error)
{
    uint32_t holder = stores->locks[store].session;

    return !holder || holder == call->client ||
           refuse(call, "in-use", holder, error, "session %u has locked the %s datastore", holder,
                  names[store]);
}

/*
 * Other sessions must wait for an unconfirmed commit, since its rollback would undo their changes.
 */
static bool check_no_pending_commit(const struct datastores *stores,
                                    const struct channel_call *call, const char *tag,
                                    struct swerve_error *error)
{
    return !stores->pending.session || stores->pending.session == call->client ||
           refuse(call, tag, stores->pending.session, error,
                  "a commit of session %u awaits confirmation", stores->pending.session);
}

/* Returns whether the text is a valid document. One that is not has no resources. */
static bool find_resources(const struct datastores *stores, struct pool *pool, const char *text,
                           const char *name, struct resources *found, struct swerve_error *error)
{
    struct config *config = config_parse(text, name, stores->schema, error);

    *found = (struct resources){0};
    if (!config)
        return false;
    if (config->settings.route_file)
        found->route_file = pool_string(pool, config->settings.route_file);
    VECTOR_EACH (word, config->settings.eal_arguments)
        VECTOR_PUSH(pool, found->eal_arguments, pool_string(pool, *word));
    VECTOR_EACH (port, config->settings.ports)
        if (port->device)
            VECTOR_PUSH(pool, found->devices, pool_string(pool, port->device));
    config_free(config);
    return true;
}

/* What is running or saved was permitted before, so anybody may keep it. */
static bool check_permitted(const struct datastores *stores, struct pool *pool,
                            const struct resources *wanted, const struct user *author,
                            const struct channel_call *call, struct swerve_error *error)
{
    struct resources kept[2];

    /* Most documents pass without the cost of parsing two more. */
    if (permissions_check(wanted, author, NULL, 0, error))
        return true;
    find_resources(stores, pool, stores->texts[RUNNING], CHANNEL_NAMELESS, &kept[0], error);
    find_resources(stores, pool, stores->texts[STARTUP], CHANNEL_NAMELESS, &kept[1], error);
    if (permissions_check(wanted, author, kept, ARRAY_SIZE(kept), error))
        return true;
    json_object_set_new(call->detail, "tag", json_string("access-denied"));
    return false;
}

/* Every text that a client sends passes through this, or through check_candidate_author(). */
static bool check_author(const struct datastores *stores, const char *text, const char *name,
                         const struct channel_call *call, struct swerve_error *error)
{
    if (user_is_trusted(call->user->id))
        return true;

    struct pool pool = {0};
    struct resources wanted;
    bool ok = find_resources(stores, &pool, text, name, &wanted, error) &&
              check_permitted(stores, &pool, &wanted, call->user, call, error);

    pool_free(&pool);
    return ok;
}

/*
 * A candidate need not be valid, and the permissions of an invalid one cannot be checked. So its
 * author is remembered, and the edit that makes it valid is checked with that author's rights, even
 * if root makes that edit.
 */
static bool check_candidate_author(struct datastores *stores, const char *text,
                                   const struct channel_call *call, struct swerve_error *error)
{
    struct user author = user_is_trusted(call->user->id) ? stores->unchecked_author : *call->user;

    if (user_is_trusted(author.id))
        return true;

    struct pool pool = {0};
    struct resources wanted;
    bool is_valid = find_resources(stores, &pool, text, CHANNEL_NAMELESS, &wanted, error);
    bool ok = check_permitted(stores, &pool, &wanted, &author, call, error);

    if (ok)
        stores->unchecked_author = is_valid ? (struct user){0} : author;
    pool_free(&pool);
    return ok;
}

static json_t *done(bool ok)
{
    return ok ? json_true() : NULL;
}

/* What errors call the client's document. */
static const char *name_of_text(const struct channel_call *call)
{
    return *json_text_at(call->request, "name") ? json_text_at(call->request, "name")
                                                : CHANNEL_NAMELESS;
}

json_t *datastores_get(struct datastores *stores, const struct channel_call *call,
                       struct swerve_error *error)
{
    enum datastore store;

    return find_store(call, &store, error) ? json_pack("{ss sI}", "text", text_of(stores, store),
                                                       "version", (json_int_t)stores->version)
                                           : NULL;
}

/* The part of a put that can fail: it checks the text, and runs or saves it. */
static bool take_effect(struct datastores *stores, enum datastore store, const char *text,
                        const struct channel_call *call, struct swerve_error *error)
{
    const char *name = name_of_text(call);

    if (store == CANDIDATE)
        return check_candidate_author(stores, text, call, error);
    if (!check_author(stores, text, name, call, error))
        return false;
    if (store == RUNNING) {
        if (!check_no_pending_commit(stores, call, "in-use", error))
            return false;
        return run_document(stores, text, name, error);
    }
    if (!check_document(stores, text, name, false, error))
        return false;
    return text_save_file(stores->startup_path, text, error);
}

static bool put(struct datastores *stores, enum datastore store, const struct channel_call *call,
                struct swerve_error *error)
{
    const char *text = json_text_at(call->request, "text");

    if (!take_effect(stores, store, text, call, error))
        return false;
    /* A pending commit without a session is a rollback that keeps failing. This supersedes it. */
    if (store == RUNNING && !stores->pending.session)
        forget_pending_commit(stores);
    set_text(&stores->texts[store], text);
    stores->version++;
    if (store == STARTUP)
        unlink(stores->running_path);
    else if (store == RUNNING && !stores->pending.before)
        keep_for_next_process(stores);
    if (store != CANDIDATE)
        announce(stores, store, "edit", call);
    return true;
}

json_t *datastores_put(struct datastores *stores, const struct channel_call *call,
                       struct swerve_error *error)
{
    const json_t *version = json_object_get(call->request, "version");
    enum datastore store;

    if (!find_store(call, &store, error) || !check_unlocked(stores, store, call, error))
        return NULL;
    if (version && (uint64_t)json_integer_value(version) != stores->version)
        return done(refuse(call, CHANNEL_CONFLICT, 0, error,
                           "another session has changed the datastore meanwhile"));
    return done(put(stores, store, call, error));
}

json_t *datastores_validate(struct datastores *stores, const struct channel_call *call,
                            struct swerve_error *error)
{
    const char *given =
        json_object_get(call->request, "text") ? json_text_at(call->request, "text") : NULL;
    enum datastore store;

    if (!find_store(call, &store, error) ||
        (given && !check_author(stores, given, name_of_text(call), call, error)))
        return NULL;
    return done(check_document(stores, given ? given : text_of(stores, store), name_of_text(call),
                               store != STARTUP, error));
}

static bool check_lockable(const struct datastores *stores, enum datastore store,
                           const struct channel_call *call, struct swerve_error *error)
{
    uint32_t holder = stores->locks[store].session;

    if (holder)
        return refuse(call, "lock-denied", holder, error, "session %u has locked the %s datastore",
                      holder, names[store]);
    if (store == CANDIDATE && stores->texts[CANDIDATE])
        return refuse(call, "lock-denied", 0, error,
                      "the candidate has changes that are neither committed nor discarded");
    return store != RUNNING || check_no_pending_commit(stores, call, "lock-denied", error);
}

json_t *datastores_lock(struct datastores *stores, const struct channel_call *call,
                        struct swerve_error *error)
{
    enum datastore store;

    if (!find_store(call, &store, error) || !check_lockable(stores, store, call, error))
        return NULL;
    stores->locks[store] = (struct lock){call->client, clock_now()};
    return done(true);
}

json_t *datastores_unlock(struct datastores *stores, const struct channel_call *call,
                          struct swerve_error *error)
{
    enum datastore store;

    if (!find_store(call, &store, error))
        return NULL;
    if (stores->locks[store].session != call->client)
        return done(refuse(call, "operation-failed", 0, error,
                           "this session has not locked the %s datastore", names[store]));
    release(stores, store);
    return done(true);
}

json_t *datastores_discard_changes(struct datastores *stores, const struct channel_call *call,
                                   struct swerve_error *error)
{
    if (!check_unlocked(stores, CANDIDATE, call, error))
        return NULL;
    discard(stores);
    return done(true);
}

/*
 * RFC 6241 section 8.4.1 says who may confirm, extend or cancel a commit that awaits confirmation.
 */
static bool check_owns_pending_commit(const struct datastores *stores,
                                      const struct channel_call *call, struct swerve_error *error)
{
    const char *given = json_string_value(json_object_get(call->request, "persist_id")),
               *persist = stores->pending.persist;

    if (given)
        return (persist && strcmp(given, persist) == 0) ||
               refuse(call, "invalid-value", 0, error,
                      "no commit awaits confirmation under persist-id '%.80s'", given);
    if (persist)
        return refuse(call, "in-use", stores->pending.session, error,
                      "the commit that awaits confirmation needs its persist-id");
    return check_no_pending_commit(stores, call, "in-use", error);
}

json_t *datastores_commit(struct datastores *stores, const struct channel_call *call,
                          struct swerve_error *error)
{
    uint64_t seconds = (uint32_t)json_integer_at(call->request, "confirm_within");
    bool changes = stores->texts[CANDIDATE] != NULL;
    char *before = NULL;

    if (!check_unlocked(stores, RUNNING, call, error) ||
        !check_unlocked(stores, CANDIDATE, call, error) ||
        !check_owns_pending_commit(stores, call, error))
        return NULL;
    set_text(&before, stores->pending.before ? stores->pending.before : stores->texts[RUNNING]);
    if (changes && !run_document(stores, stores->texts[CANDIDATE], CHANNEL_NAMELESS, error)) {
        free(before);
        return NULL;
    }
    discard(stores);
    forget_pending_commit(stores);
    if (seconds) {
        stores->pending =
            (struct pending_commit){before, clock_now() + seconds * SECOND, call->client, NULL};
        if (json_is_string(json_object_get(call->request, "persist")))
            set_text(&stores->pending.persist, json_text_at(call->request, "persist"));
    } else {
        free(before);
        keep_for_next_process(stores);
    }
    if (changes)
        announce(stores, RUNNING, seconds ? "confirmed-commit" : "commit", call);
    return done(true);
}

json_t *datastores_cancel_commit(struct datastores *stores, const struct channel_call *call,
                                 struct swerve_error *error)
{
    if (!check_owns_pending_commit(stores, call, error))
        return NULL;
    if (!stores->pending.before)
        return done(refuse(call, "operation-failed", 0, error, "no commit awaits confirmation"));
    if (!check_unlocked(stores, RUNNING, call, error))
        return NULL;
    return done(roll_back(stores, call, error));
}

json_t *datastores_locks(const struct datastores *stores)
{
    json_t *locks = json_object();

    for (uint32_t store = 0; store < DATASTORES; store++)
        json_object_set_new(locks, names[store],
                            stores->locks[store].session
                                ? json_pack("{sI ss}", "session",
                                            (json_int_t)stores->locks[store].session, "since",
                                            clock_format(stores->locks[store].since).text)
                                : json_null());
    return locks;
}
