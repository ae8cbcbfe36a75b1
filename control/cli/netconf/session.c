#include "control/cli/netconf/session.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/cli/netconf/filter.h"
#include "control/common/base/clock.h"

enum {
    HELLO_SECONDS = 60
};

/* Frees the root's document. */
static bool send_message(struct session *session, xmlNode *root, struct swerve_error *error)
{
    struct buffer text = {0}, framed = {0};
    ssize_t sent = 0;

    xml_print(root, &text);
    xmlFreeDoc(root->doc);
    framing_wrap(&session->framing, text.data, text.size, &framed);
    while (framed.size && (sent = write(session->output, framed.data, framed.size)) > 0)
        buffer_consume(&framed, (size_t)sent);

    bool ok = sent > 0 || swerve_fail_system(error, errno, "cannot write to the client");

    buffer_free(&text);
    buffer_free(&framed);
    return ok;
}

static bool send_hello(struct session *session, struct swerve_error *error)
{
    xmlNode *hello = xml_new_root(NETCONF_BASE, "hello"),
            *list = xml_add(hello, "capabilities", NULL);
    json_t *capabilities = state_capabilities(session->schema), *capability;
    char id[24];
    size_t index;

    json_array_foreach (capabilities, index, capability)
        xml_add(list, "capability", json_string_value(capability));
    json_decref(capabilities);
    snprintf(id, sizeof id, "%lld", session->id);
    xml_add(hello, "session-id", id);
    return send_message(session, hello, error);
}

/* RFC 6241 section 8.1. */
static bool take_hello(struct session *session, struct swerve_error *error)
{
    xmlDoc *message =
        xml_parse(session->framing.message.data, session->framing.message.size, error);
    const xmlNode *hello = xmlDocGetRootElement(message);
    bool ok = xml_is(hello, NETCONF_BASE, "hello") && !xml_child(hello, "session-id") &&
              (hello_offers(hello, NETCONF_1_0) || hello_offers(hello, NETCONF_1_1));

    session->framing.chunked = ok && hello_offers(hello, NETCONF_1_1);
    xmlFreeDoc(message);
    return ok ||
           swerve_fail(
               error, "the first message must be a hello with a base capability and no session-id");
}

/* RFC 6241 section 4.2: a reply repeats all the attributes of its request. */
static xmlNode *new_reply(const xmlNode *rpc)
{
    if (!xml_is(rpc, NETCONF_BASE, "rpc"))
        return xml_new_root(NETCONF_BASE, "rpc-reply");

    xmlDoc *document = memory_checked(xmlNewDoc(NULL));
    xmlNode *root = memory_checked(xmlDocCopyNode((xmlNode *)rpc, document, 2));

    xmlNodeSetName(root, BAD_CAST "rpc-reply");
    xmlDocSetRootElement(document, root);
    return root;
}

static struct rpc_error malformed(const struct session *session)
{
    /* RFC 6241 appendix A: malformed-message must not be sent to a client of NETCONF 1.0. */
    return (struct rpc_error){
        .type = "rpc", .tag = session->framing.chunked ? "malformed-message" : "operation-failed"};
}

static bool finish(struct session *session, struct reply *reply, struct swerve_error *error)
{
    pool_free(&reply->pool);
    ly_err_clean(session->schema, NULL);
    return send_message(session, reply->root, error);
}

static bool answer(struct session *session, struct swerve_error *error)
{
    xmlDoc *message =
        xml_parse(session->framing.message.data, session->framing.message.size, error);
    xmlNode *rpc = xmlDocGetRootElement(message);
    struct reply reply = {.root = new_reply(rpc)};

    if (!rpc)
        reply_add_error(&reply, malformed(session), "line %s", error->message);
    else if (!xml_is(rpc, NETCONF_BASE, "rpc") || xmlChildElementCount(rpc) != 1)
        reply_add_error(&reply, malformed(session),
                        "expected an <rpc> with one operation, in NETCONF's namespace");
    else if (!xml_attribute(&reply.pool, rpc, "message-id"))
        reply_add_error(&reply,
                        (struct rpc_error){"rpc", "missing-attribute",
                                           .bad_attribute = "message-id", .bad_element = "rpc"},
                        "the <rpc> has no message-id");
    else
        operations_run(session, xmlFirstElementChild(rpc), &reply);
    xmlFreeDoc(message);
    return finish(session, &reply, error);
}

/* The event's fields become the notification's leaves. */
static xmlDoc *event_to_xml(const struct session *session, json_t *event)
{
    xmlNode *root = xml_new_root(ly_ctx_get_module_implemented(session->schema, "swerve-state")->ns,
                                 json_text_at(event, "event"));
    const char *name;
    json_t *value;

    json_object_foreach (event, name, value) {
        char *text = json_is_string(value) ? NULL : json_dumps(value, JSON_ENCODE_ANY);

        if (strcmp(name, "event") != 0 && strcmp(name, "time") != 0)
            xml_add(root, name, text ? text : json_string_value(value));
        free(text);
    }
    return root->doc;
}

static bool notify(struct session *session, json_t *event, struct swerve_error *error)
{
    const xmlNode *filter = xml_child(session->subscription, "filter");
    struct reply unsent = {.root = new_reply(NULL)};
    xmlDoc *content = event_to_xml(session, event);
    bool wanted = true, ok = true;

    if (filter)
        filter_matches(filter, content, &wanted, &unsent);
    if (wanted) {
        xmlNode *notification = xml_new_root(NETCONF_NOTIFICATION, "notification");

        xml_add(notification, "eventTime", json_text_at(event, "time"));
        xml_adopt_children(notification, (const xmlNode *)content);
        ok = send_message(session, notification, error);
    }
    xmlFreeDoc(content);
    xmlFreeDoc(unsent.root->doc);
    pool_free(&unsent.pool);
    json_decref(event);
    return ok;
}

static bool pass_on_events(struct session *session, struct swerve_error *error)
{
    for (json_t *event; (event = connection_next_event(&session->daemon));)
        if (!notify(session, event, error))
            return false;
    return !session->daemon.lost || swerve_fail_system(error, 0, "swerved has ended the session");
}

/* Waits for a whole message. If the client goes away between two, the session is closed. */
static bool receive(struct session *session, uint64_t deadline, struct swerve_error *error)
{
    enum frame_state state;

    while (pass_on_events(session, error)) {
        struct pollfd waits[] = {{.fd = session->input, .events = POLLIN},
                                 {.fd = session->daemon.socket, .events = POLLIN}};

        state = framing_next(&session->framing, error);
        if (state == FRAME_WHOLE)
            return true;
        if (state != FRAME_PARTIAL) {
            struct reply reply = {.root = new_reply(NULL)};
            struct swerve_error unheard;

            reply_add_error(&reply,
                            state == FRAME_TOO_BIG
                                ? (struct rpc_error){.type = "rpc", .tag = "too-big"}
                                : malformed(session),
                            "%s", error->message);
            finish(session, &reply, &unheard);
            return false;
        }
        if (clock_now() > deadline)
            return swerve_fail(error, "the client has sent no hello in %d seconds", HELLO_SECONDS);
        poll(waits, ARRAY_SIZE(waits), deadline == UINT64_MAX ? -1 : 1000);
        if (waits[0].revents && buffer_read(&session->framing.input, session->input) <= 0) {
            session->closed = true;
            return true;
        }
    }
    return false;
}

static bool open_session(struct session *session, struct swerve_error *error)
{
    const char *from_sshd = getenv("SSH_CLIENT"), *client = from_sshd ? from_sshd : "";
    json_t *opened = connection_call(&session->daemon,
                                     json_pack("{ss ss#}", "request", "open-session", "host",
                                               client, (int)strspn(client, "0123456789abcdef.:")),
                                     error);

    session->id = json_integer_at(opened, "id");
    session->daemon.has_state = true;
    json_decref(opened);
    session->schema = session->id ? yang_schema_load_netconf(error) : NULL;
    if (!session->schema)
        return false;
    if (!send_hello(session, error))
        return false;
    if (!receive(session, clock_now() + HELLO_SECONDS * SECOND, error))
        return false;
    return session->closed || take_hello(session, error);
}

bool session_run(const char *socket_path, int input, int output, struct swerve_error *error)
{
    struct session session = {.input = input, .output = output};

    signal(SIGPIPE, SIG_IGN);

    bool ok = connection_open(&session.daemon, socket_path, error) && open_session(&session, error);

    while (ok && !session.closed) {
        ok = receive(&session, UINT64_MAX, error);
        if (ok && !session.closed)
            ok = answer(&session, error);
    }
    if (session.subscription)
        xmlFreeDoc(session.subscription->doc);
    framing_free(&session.framing);
    connection_close(&session.daemon);
    yang_schema_free(session.schema);
    return ok;
}
