#include "control/router/management/requests.h"

#include <string.h>

#include "control/common/base/clock.h"
#include "control/common/doctor/doctor.h"
#include "control/router/management/explain.h"
#include "control/router/management/route_updates.h"
#include "control/router/management/status.h"

typedef json_t *handler(struct requests *requests, const struct channel_call *call,
                        struct swerve_error *error);

static json_t *status(struct requests *requests, const struct channel_call *call,
                      struct swerve_error *error)
{
    json_t *report = status_report(requests->stores->forwarder, error);

    if (report)
        json_object_set_new(report, "saved",
                            json_boolean(strcmp(requests->stores->texts[RUNNING],
                                                requests->stores->texts[STARTUP]) == 0));
    return report;
}

static json_t *examine(struct requests *requests, const struct channel_call *call,
                       struct swerve_error *error)
{
    struct forwarder *forwarder = requests->stores->forwarder;
    json_t *report = status_report(forwarder, error),
           *findings = report ? doctor_examine(forwarder->config, report, NULL, error) : NULL;

    json_decref(report);
    return findings;
}

static json_t *bypasses(struct requests *requests, const struct channel_call *call,
                        struct swerve_error *error)
{
    return doctor_survey_bypasses(requests->stores->forwarder->config,
                                  json_object_get(call->request, "ports"), error);
}

static json_t *explain(struct requests *requests, const struct channel_call *call,
                       struct swerve_error *error)
{
    return explain_address(requests->stores->forwarder, json_text_at(call->request, "address"),
                           error);
}

static json_t *clear(struct requests *requests, const struct channel_call *call,
                     struct swerve_error *error)
{
    return forwarder_clear(requests->stores->forwarder, json_text_at(call->request, "port"), error);
}

static json_t *ping(struct requests *requests, const struct channel_call *call,
                    struct swerve_error *error)
{
    return json_true();
}

static json_t *update_routes(struct requests *requests, const struct channel_call *call,
                             struct swerve_error *error)
{
    return forwarder_update_routes(requests->stores->forwarder, json_text_at(call->request, "file"),
                                   call->user, error);
}

static json_t *detach(struct requests *requests, const struct channel_call *call,
                      struct swerve_error *error)
{
    requests->detach = true;
    return json_true();
}

static json_t *events(struct requests *requests, const struct channel_call *call,
                      struct swerve_error *error)
{
    if (json_is_true(json_object_get(call->request, "follow")))
        channel_subscribe(requests->events->channel, call->client);
    return json_incref(requests->events->recent);
}

/* The index of the session, or the number of sessions if there is no such one. */
static size_t find_session(const struct requests *requests, json_int_t id)
{
    size_t index = 0;

    while (index < json_array_size(requests->sessions) &&
           json_integer_at(json_array_get(requests->sessions, index), "id") != id)
        index++;
    return index;
}

static json_t *open_session(struct requests *requests, const struct channel_call *call,
                            struct swerve_error *error)
{
    json_t *session = json_pack(
        "{sI sI ss ss}", "id", (json_int_t)call->client, "uid", (json_int_t)call->user->id, "host",
        json_text_at(call->request, "host"), "since", clock_format(clock_now()).text);

    json_array_remove(requests->sessions, find_session(requests, call->client));
    json_array_append(requests->sessions, session);
    return session;
}

static json_t *sessions(struct requests *requests, const struct channel_call *call,
                        struct swerve_error *error)
{
    return json_pack("{sO so}", "sessions", requests->sessions, "locks",
                     datastores_locks(requests->stores));
}

static json_t *kill_session(struct requests *requests, const struct channel_call *call,
                            struct swerve_error *error)
{
    json_int_t id = json_integer_at(call->request, "session");

    if (id == call->client || find_session(requests, id) == json_array_size(requests->sessions)) {
        json_object_set_new(call->detail, "tag", json_string("invalid-value"));
        swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "%lld is not another session", id);
        return NULL;
    }
    channel_hang_up(requests->events->channel, (uint32_t)id);
    return json_true();
}

void requests_client_left(void *context, uint32_t client)
{
    struct requests *requests = context;

    json_array_remove(requests->sessions, find_session(requests, client));
    datastores_end_session(requests->stores, client);
}

/* Releases the session's locks now, so that they are gone when its client gets the reply. */
static json_t *close_session(struct requests *requests, const struct channel_call *call,
                             struct swerve_error *error)
{
    requests_client_left(requests, call->client);
    return json_true();
}

static json_t *handle_in_stores(struct requests *requests, datastores_request *handle,
                                const struct channel_call *call, struct swerve_error *error)
{
    json_t *result = handle(requests->stores, call, error);

    if (datastores_are_reserved_by(requests->stores, call->client))
        channel_note_lock_holder(requests->events->channel, call->client);
    return result;
}

static const struct request {
    const char *name;
    bool writes; /* it changes something, or makes the daemon read a file that the client names */
    handler *handle;
    datastores_request *handle_in_stores;
} table[] = {
    {"status", false, status, NULL},
    {"examine", false, examine, NULL},
    {"bypasses", false, bypasses, NULL},
    {"explain", false, explain, NULL},
    {"ping", false, ping, NULL},
    {"events", false, events, NULL},
    {"open-session", false, open_session, NULL},
    {"close-session", false, close_session, NULL},
    {"sessions", false, sessions, NULL},
    {"get", false, NULL, datastores_get},
    {"update-routes", true, update_routes, NULL},
    {"clear", true, clear, NULL},
    {"detach", true, detach, NULL},
    {"kill-session", true, kill_session, NULL},
    {"put", true, NULL, datastores_put},
    {"validate", true, NULL, datastores_validate},
    {"lock", true, NULL, datastores_lock},
    {"unlock", true, NULL, datastores_unlock},
    {"commit", true, NULL, datastores_commit},
    {"cancel-commit", true, NULL, datastores_cancel_commit},
    {"discard-changes", true, NULL, datastores_discard_changes},
};

json_t *requests_handle(void *context, const struct channel_call *call, struct swerve_error *error)
{
    struct requests *requests = context;

    for (const struct request *request = table; request < table + ARRAY_SIZE(table); request++) {
        if (strcmp(request->name, json_text_at(call->request, "request")) != 0)
            continue;
        if (!request->writes || call->may_write)
            return request->handle
                       ? request->handle(requests, call, error)
                       : handle_in_stores(requests, request->handle_in_stores, call, error);
        json_object_set_new(call->detail, "tag", json_string("access-denied"));
        swerve_fail_system(error, 0, "user %u may only read", call->user->id);
        error->code = SWERVE_CODE_PERMISSION;
        return NULL;
    }
    swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "unknown request");
    return NULL;
}
