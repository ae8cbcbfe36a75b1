#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/folder.h"
#include "control/common/channel/server.h"

enum {
    WRITER_REQUEST_BYTES = 256 << 20,
    READER_REQUEST_BYTES = 8192,
    EVENT_BACKLOG = 10000,
    /*
     * Readers get only the first slots, and writers a few more, so that neither can lock out root.
     */
    READER_SLOTS = CHANNEL_CLIENTS / 2,
    WRITER_SLOTS = CHANNEL_CLIENTS - 8
};

/* What a client would lose by being disconnected, from least to most. */
enum stake {
    STAKE_NONE, /* it has not asked anything yet */
    STAKE_CONNECTION,
    STAKE_EVENTS,
    STAKE_LOCKS
};

struct client {
    uint32_t id; /* 0 in a free slot */
    int socket;
    struct user user;
    uint32_t slots; /* how many of the slots it may use; more for a user with more rights */
    bool may_write, subscribed;
    enum stake stake;
    uint64_t last_heard;
    uint32_t backlog; /* events since its output was last empty */
    struct buffer input, output;
};

struct channel {
    struct channel_spec spec;
    struct sockaddr_un address;
    int socket;
    struct client clients[CHANNEL_CLIENTS];
    uint32_t last_id;
};

static bool clear_stale_socket(const struct sockaddr_un *address, struct swerve_error *error)
{
    struct stat status;

    if (lstat(address->sun_path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return swerve_fail(error, "%s exists and is not a socket", address->sun_path);

    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool stale = probe >= 0 &&
                 connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                 errno == ECONNREFUSED;

    if (probe >= 0)
        close(probe);
    if (stale)
        unlink(address->sun_path);
    return stale ||
           swerve_fail_system(error, 0, "another process listens on %s", address->sun_path);
}

static bool bind_and_listen(int listener, const struct sockaddr_un *address, mode_t mode)
{
    if (bind(listener, (const struct sockaddr *)address, sizeof *address) != 0)
        return false;
    if (chmod(address->sun_path, mode) != 0)
        return false;
    return listen(listener, CHANNEL_CLIENTS) == 0;
}

struct channel *channel_listen(const struct channel_spec *spec, struct swerve_error *error)
{
    struct sockaddr_un address;

    if (!channel_address(spec->path, &address, error))
        return NULL;
    if (!folder_make_parents(spec->path, error))
        return NULL;
    if (!clear_stale_socket(&address, error))
        return NULL;

    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    /*
     * A file can have only one group. So with groups anybody may connect, and admit() checks the
     * rights.
     */
    mode_t mode = spec->write_group == NONE && spec->read_group == NONE ? 0600 : 0666;

    if (listener < 0 || !bind_and_listen(listener, &address, mode)) {
        swerve_fail_system(error, errno, "cannot listen on %s", spec->path);
        if (listener >= 0)
            close(listener);
        return NULL;
    }

    struct channel *channel = memory_checked(malloc(sizeof *channel));

    *channel = (struct channel){.spec = *spec, .address = address, .socket = listener};
    return channel;
}

static void hang_up(struct channel *channel, struct client *client)
{
    uint32_t id = client->id;

    if (!id)
        return;
    close(client->socket);
    buffer_free(&client->input);
    buffer_free(&client->output);
    *client = (struct client){0};
    channel->spec.client_left(channel->spec.context, id);
}

void channel_close(struct channel *channel)
{
    if (!channel)
        return;
    unlink(channel->address.sun_path);
    close(channel->socket);
    for (uint32_t i = 0; i < CHANNEL_CLIENTS; i++)
        hang_up(channel, &channel->clients[i]);
    free(channel);
}

static struct client *find_client(struct channel *channel, uint32_t id)
{
    for (uint32_t i = 0; i < CHANNEL_CLIENTS; i++)
        if (channel->clients[i].id == id)
            return &channel->clients[i];
    return NULL;
}

void channel_hang_up(struct channel *channel, uint32_t client)
{
    if (find_client(channel, client))
        hang_up(channel, find_client(channel, client));
}

static void raise_stake(struct client *client, enum stake stake)
{
    if (client->stake < stake)
        client->stake = stake;
}

void channel_subscribe(struct channel *channel, uint32_t client)
{
    find_client(channel, client)->subscribed = true;
    raise_stake(find_client(channel, client), STAKE_EVENTS);
}

void channel_note_lock_holder(struct channel *channel, uint32_t client)
{
    raise_stake(find_client(channel, client), STAKE_LOCKS);
}

static int append(const char *bytes, size_t size, void *buffer)
{
    buffer_append(buffer, bytes, size);
    return 0;
}

static void queue(struct client *client, const json_t *line)
{
    json_dump_callback(line, append, &client->output, JSON_COMPACT);
    append("\n", 1, &client->output);
}

void channel_broadcast(struct channel *channel, const json_t *event)
{
    for (struct client *client = channel->clients; client < channel->clients + CHANNEL_CLIENTS;
         client++) {
        if (client->subscribed && client->backlog++ < EVENT_BACKLOG)
            queue(client, event);
        else if (client->subscribed)
            shutdown(client->socket, SHUT_RDWR);
    }
}

void channel_prepare(const struct channel *channel, struct pollfd *waits)
{
    waits[0] = (struct pollfd){.fd = channel->socket, .events = POLLIN};
    for (uint32_t i = 0; i < CHANNEL_CLIENTS; i++) {
        const struct client *client = &channel->clients[i];

        waits[1 + i] = (struct pollfd){.fd = client->id ? client->socket : -1,
                                       .events = client->output.size ? POLLOUT : POLLIN};
    }
}

/* Takes over the detail. */
static void queue_error(struct client *client, struct swerve_error *error, json_t *detail)
{
    json_object_set_new(detail, "error", json_any_text(error->message));
    json_object_set_new(detail, "kind", json_integer(error->kind));
    json_object_set_new(detail, "code", json_integer(error->code));
    queue(client, detail);
    json_decref(detail);
}

static void answer(const struct channel *channel, struct client *client, size_t size)
{
    json_t *request = json_loadb(client->input.data, size, 0, NULL);
    struct channel_call call = {client->id, &client->user, client->may_write, request,
                                json_object()};
    struct swerve_error error;

    buffer_consume(&client->input, size);
    raise_stake(client, STAKE_CONNECTION);

    json_t *result = channel->spec.handle(channel->spec.context, &call, &error);

    if (result) {
        json_object_clear(call.detail);
        json_object_set_new(call.detail, "result", result);
        queue(client, call.detail);
        json_decref(call.detail);
    } else {
        queue_error(client, &error, call.detail);
    }
    json_decref(request);
}

/* Returns whether the connection goes on. */
static bool flush(struct client *client)
{
    ssize_t sent = client->output.size ? send(client->socket, client->output.data,
                                              client->output.size, MSG_NOSIGNAL)
                                       : 0;

    if (sent < 0)
        return errno == EAGAIN;
    buffer_consume(&client->output, (size_t)sent);
    if (!client->output.size)
        client->backlog = 0;
    return true;
}

static bool serve_client(const struct channel *channel, struct client *client)
{
    if (client->output.size)
        return flush(client);

    ssize_t got = buffer_read(&client->input, client->socket);

    if (got <= 0)
        return got < 0 && errno == EAGAIN;
    client->last_heard = clock_now();

    const char *end = buffer_find(&client->input, "\n");

    if (!end)
        return client->input.size <
               (client->may_write ? WRITER_REQUEST_BYTES : READER_REQUEST_BYTES);
    answer(channel, client, (size_t)(end + 1 - client->input.data));
    if (!flush(client))
        return false;
    return !client->input.size; /* a client must not send before its answer */
}

/* Sets the client's user and what it may do. Returns whether that is anything at all. */
static bool identify(const struct channel *channel, struct client *client, const struct ucred *peer)
{
    static gid_t groups[1 + NGROUPS_MAX];
    socklen_t size = sizeof groups - sizeof *groups;
    bool may_read = false;

    groups[0] = peer->gid;
    if (getsockopt(client->socket, SOL_SOCKET, SO_PEERGROUPS, groups + 1, &size) != 0)
        size = 0;
    client->user.id = peer->uid;
    client->may_write = user_is_trusted(peer->uid);
    for (size_t i = 0; i <= size / sizeof *groups; i++) {
        user_add_group(&client->user, groups[i]);
        client->may_write |= groups[i] == channel->spec.write_group;
        may_read |= groups[i] == channel->spec.read_group;
    }
    return client->may_write || may_read;
}

/* The clients of the same user with the same stake. */
static uint32_t count_alike(const struct channel *channel, const struct client *client)
{
    uint32_t count = 0;

    for (const struct client *other = channel->clients; other < channel->clients + CHANNEL_CLIENTS;
         other++)
        count += other->id && other->user.id == client->user.id && other->stake == client->stake;
    return count;
}

/*
 * Finds a free slot among the first `slots`. If all are taken, it groups the clients by user and
 * stake, and disconnects the client of the largest group that has been quiet longest. So a flood of
 * connections displaces only its own, and not the one session that holds a lock. Once a client has
 * sent a request, no user with fewer rights displaces it.
 */
static struct client *find_slot(struct channel *channel, uint32_t slots)
{
    struct client *chosen = NULL;
    uint32_t largest = 0;

    for (struct client *client = channel->clients + slots; client-- > channel->clients;) {
        if (!client->id)
            return client;
        if (client->slots > slots && client->stake != STAKE_NONE)
            continue;

        uint32_t group_size = count_alike(channel, client);

        if (!chosen || group_size > largest ||
            (group_size == largest && client->last_heard < chosen->last_heard)) {
            chosen = client;
            largest = group_size;
        }
    }
    if (chosen)
        hang_up(channel, chosen);
    return chosen;
}

static bool admit(struct channel *channel, struct client *client, struct swerve_error *error)
{
    struct ucred peer;

    if (getsockopt(client->socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0)
        return swerve_fail_system(error, errno, "cannot tell who is asking");
    if (!identify(channel, client, &peer)) {
        swerve_fail_system(error, 0, "user %u is in neither of its groups", peer.uid);
        error->code = SWERVE_CODE_PERMISSION;
        return false;
    }
    client->slots = user_is_trusted(peer.uid) ? CHANNEL_CLIENTS
                    : client->may_write       ? WRITER_SLOTS
                                              : READER_SLOTS;
    client->last_heard = clock_now();

    struct client *slot = find_slot(channel, client->slots);

    if (!slot) {
        swerve_fail_system(error, 0, "it has too many clients");
        error->code = SWERVE_CODE_LIMIT;
        return false;
    }
    client->id = ++channel->last_id;
    *slot = *client;
    return true;
}

void channel_serve(struct channel *channel, const struct pollfd *waits)
{
    for (uint32_t i = 0; i < CHANNEL_CLIENTS; i++)
        if (waits[1 + i].revents && channel->clients[i].id &&
            !serve_client(channel, &channel->clients[i]))
            hang_up(channel, &channel->clients[i]);
    if (!waits[0].revents)
        return;

    struct client client = {.socket =
                                accept4(channel->socket, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK)};
    struct swerve_error error;

    if (client.socket >= 0 && !admit(channel, &client, &error)) {
        queue_error(&client, &error, json_object());
        flush(&client);
        buffer_free(&client.output);
        close(client.socket);
    }
}
