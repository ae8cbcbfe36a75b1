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

/* Returns false. `holder` is the session that is in the way, or 0. */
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
        /* Nobody is kept waiting at the start. */
        config->settings.route_file_may_block = !stores->forwarder->config;
    }
    return config;
}

static bool check(const struct datastores *stores, const char *text, const char *name,
                  bool to_run_now, struct swerve_error *error)
{
    struct config *config = parse(stores, text, name, error);
    bool ok = config && forwarder_check(to_run_now ? stores->forwarder : NULL, config, error);

    config_free(config);
    return ok;
}

static bool run(struct datastores *stores, const char *text, const char *name,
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

/* The copy holds only as long as the startup datastore is the one that it was made under. */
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
    bool resumed =
        usable && run(stores, json_text_at(copy, "running"), stores->running_path, &error);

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

    if (text && may_resume)
        set_text(&stores->texts[STARTUP], text);

    bool ok =
        text && ((may_resume && resume(stores)) || run(stores, text, stores->startup_path, error));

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

static void end_trial(struct datastores *stores)
{
    free(stores->trial.before);
    free(stores->trial.persist);
    stores->trial = (struct trial){0};
}

bool datastores_reload(struct datastores *stores, struct swerve_error *error)
{
    if (stores->locks[RUNNING].session || stores->trial.session)
        return swerve_fail(error,
                           "the running datastore is locked, or a commit awaits confirmation");
    if (!load(stores, false, error))
        return false;
    end_trial(stores);
    announce(stores, RUNNING, "reload", NULL);
    return true;
}

void datastores_free(struct datastores *stores)
{
    end_trial(stores);
    for (uint32_t store = 0; store < DATASTORES; store++)
        drop_text(&stores->texts[store]);
}

static bool roll_back(struct datastores *stores, const struct channel_call *call,
                      struct swerve_error *error)
{
    if (!run(stores, stores->trial.before, "the configuration before the commit", error))
        return false;
    end_trial(stores);
    announce(stores, RUNNING, "rollback", call);
    keep_for_next_process(stores);
    return true;
}

/* One that fails is tried again until it works, or anybody configures something else. */
static void abandon_trial(struct datastores *stores)
{
    struct swerve_error error;

    if (roll_back(stores, NULL, &error))
        return;
    if (stores->trial.session)
        log_warning("cannot roll back, and will keep trying: %s", error.message);
    drop_text(&stores->trial.persist);
    stores->trial.session = 0;
    stores->trial.deadline = clock_now() + ROLLBACK_RETRY;
}

void datastores_expire(struct datastores *stores)
{
    if (stores->trial.before && clock_now() >= stores->trial.deadline)
        abandon_trial(stores);
}

static void discard(struct datastores *stores)
{
    drop_text(&stores->texts[CANDIDATE]);
    stores->unjudged_author = (struct user){0};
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
    if (stores->trial.before && !stores->trial.persist && stores->trial.session == session)
        abandon_trial(stores);
}

bool datastores_are_held_by(const struct datastores *stores, uint32_t session)
{
    for (uint32_t store = 0; store < DATASTORES; store++)
        if (stores->locks[store].session == session)
            return true;
    return stores->trial.session == session;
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

/* Its rollback would undo whatever another session did meanwhile. */
static bool check_no_trial(const struct datastores *stores, const struct channel_call *call,
                           const char *tag, struct swerve_error *error)
{
    return !stores->trial.session || stores->trial.session == call->client ||
           refuse(call, tag, stores->trial.session, error,
                  "a commit of session %u awaits confirmation", stores->trial.session);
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
 * A candidate need not be valid, and one that is not cannot be judged. Its author then answers for
 * the edit that makes it valid, even if that is root's.
 */
static bool check_candidate_author(struct datastores *stores, const char *text,
                                   const struct channel_call *call, struct swerve_error *error)
{
    struct user author = user_is_trusted(call->user->id) ? stores->unjudged_author : *call->user;

    if (user_is_trusted(author.id))
        return true;

    struct pool pool = {0};
    struct resources wanted;
    bool is_valid = find_resources(stores, &pool, text, CHANNEL_NAMELESS, &wanted, error);
    bool ok = check_permitted(stores, &pool, &wanted, &author, call, error);

    if (ok)
        stores->unjudged_author = is_valid ? (struct user){0} : author;
    pool_free(&pool);
    return ok;
}

static json_t *done(bool ok)
{
    return ok ? json_true() : NULL;
}

/* In errors. */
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

static bool put(struct datastores *stores, enum datastore store, const struct channel_call *call,
                struct swerve_error *error)
{
    const char *text = json_text_at(call->request, "text");

    if (store == CANDIDATE ? !check_candidate_author(stores, text, call, error)
                           : !check_author(stores, text, name_of_text(call), call, error))
        return false;
    if (store == RUNNING && (!check_no_trial(stores, call, "in-use", error) ||
                             !run(stores, text, name_of_text(call), error)))
        return false;
    if (store == STARTUP && (!check(stores, text, name_of_text(call), false, error) ||
                             !text_save_file(stores->startup_path, text, error)))
        return false;
    if (store == RUNNING && !stores->trial.session)
        end_trial(stores);
    set_text(&stores->texts[store], text);
    stores->version++;
    if (store == STARTUP)
        unlink(stores->running_path);
    else if (store == RUNNING && !stores->trial.before)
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

    return done(find_store(call, &store, error) && check_unlocked(stores, store, call, error) &&
                (!version || (uint64_t)json_integer_value(version) == stores->version ||
                 refuse(call, CHANNEL_CONFLICT, 0, error,
                        "another session has changed the datastore meanwhile")) &&
                put(stores, store, call, error));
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
    return done(check(stores, given ? given : text_of(stores, store), name_of_text(call),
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
    return store != RUNNING || check_no_trial(stores, call, "lock-denied", error);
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

    if (!find_store(call, &store, error) ||
        (stores->locks[store].session != call->client &&
         !refuse(call, "operation-failed", 0, error, "this session has not locked the %s datastore",
                 names[store])))
        return NULL;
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

/* Section 8.4.1: who may confirm, extend or cancel a commit that awaits confirmation. */
static bool check_owns_trial(const struct datastores *stores, const struct channel_call *call,
                             struct swerve_error *error)
{
    const char *given = json_string_value(json_object_get(call->request, "persist_id")),
               *persist = stores->trial.persist;

    if (given)
        return (persist && strcmp(given, persist) == 0) ||
               refuse(call, "invalid-value", 0, error,
                      "no commit awaits confirmation under persist-id '%.80s'", given);
    if (persist)
        return refuse(call, "in-use", stores->trial.session, error,
                      "the commit that awaits confirmation needs its persist-id");
    return check_no_trial(stores, call, "in-use", error);
}

json_t *datastores_commit(struct datastores *stores, const struct channel_call *call,
                          struct swerve_error *error)
{
    uint64_t seconds = (uint32_t)json_integer_at(call->request, "confirm_within");
    bool changes = stores->texts[CANDIDATE] != NULL;
    char *before = NULL;

    if (!check_unlocked(stores, RUNNING, call, error) ||
        !check_unlocked(stores, CANDIDATE, call, error) || !check_owns_trial(stores, call, error))
        return NULL;
    set_text(&before, stores->trial.before ? stores->trial.before : stores->texts[RUNNING]);
    if (changes && !run(stores, stores->texts[CANDIDATE], CHANNEL_NAMELESS, error)) {
        free(before);
        return NULL;
    }
    discard(stores);
    end_trial(stores);
    if (seconds) {
        stores->trial = (struct trial){before, clock_now() + seconds * SECOND, call->client, NULL};
        if (json_is_string(json_object_get(call->request, "persist")))
            set_text(&stores->trial.persist, json_text_at(call->request, "persist"));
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
    return done(check_owns_trial(stores, call, error) &&
                (stores->trial.before ||
                 refuse(call, "operation-failed", 0, error, "no commit awaits confirmation")) &&
                check_unlocked(stores, RUNNING, call, error) && roll_back(stores, call, error));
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
