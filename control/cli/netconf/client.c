#include "control/cli/netconf/client.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static void queue(struct client *client, xmlNode *root)
{
    struct buffer text = {0};

    xml_print(root, &text);
    xmlFreeDoc(root->doc);
    framing_wrap(&client->framing, text.data, text.size, &client->output);
    buffer_free(&text);
    client->waiting = true;
}

static void lose(struct client *client)
{
    client->lost = true;
    client->waiting = false;
    shutdown(client->socket, SHUT_RDWR);
}

static int spawn_ssh(struct client *client, int far_end, const char *host, const char *port,
                     const char *ssh_config)
{
    const char *words[16] = {"ssh", "-oBatchMode=yes", "-oStrictHostKeyChecking=yes",
                             "-oClearAllForwardings=yes", "-Ts"},
               **word = words + 5;
    posix_spawn_file_actions_t actions;

    if (ssh_config) {
        *word++ = "-F";
        *word++ = ssh_config;
    }
    if (port) {
        *word++ = "-p";
        *word++ = port;
    }
    *word++ = "--";
    *word++ = host;
    *word = "netconf";
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 3; i++)
        posix_spawn_file_actions_adddup2(&actions, i == STDERR_FILENO ? client->errors : far_end,
                                         i);

    int problem =
        posix_spawnp(&client->process, words[0], &actions, NULL, (char *const *)words, environ);

    posix_spawn_file_actions_destroy(&actions);
    return problem;
}

void client_connect(struct client *client, const char *host, const char *port,
                    const char *ssh_config)
{
    int ends[2] = {-1, -1};

    *client = (struct client){.errors = memfd_create("ssh", MFD_CLOEXEC)};

    int problem =
        client->errors < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0
            ? errno
            : spawn_ssh(client, ends[1], host, port, ssh_config);
    xmlNode *hello = xml_new_root(NETCONF_BASE, "hello");

    close(ends[1]);
    client->socket = ends[0];
    xml_add(xml_add(hello, "capabilities", NULL), "capability", NETCONF_1_1);
    queue(client, hello);
    if (problem) {
        swerve_fail_system(&client->error, problem, "cannot run ssh");
        lose(client);
    }
}

void client_ask(struct client *client, xmlNode *operation)
{
    xmlNode *rpc = xml_new_root(NETCONF_BASE, "rpc");

    xmlSetProp(rpc, BAD_CAST "message-id", BAD_CAST "1"); /* there is never a second under way */
    xml_adopt_children(rpc, (const xmlNode *)operation->doc);
    xmlFreeDoc(operation->doc);
    xmlFreeDoc(client->reply);
    client->reply = NULL;
    queue(client, rpc);
    client->waiting = !client->lost;
}

static bool check_reply(struct client *client, const xmlNode *root)
{
    struct pool pool = {0};
    const char *message = xml_text(&pool, xml_child(xml_child(root, "rpc-error"), "error-message"));
    bool ok = client->greeted
                  ? xml_is(root, NETCONF_BASE, "rpc-reply") && !xml_child(root, "rpc-error")
                  : hello_offers(root, NETCONF_1_1) &&
                        hello_offers(root, NETCONF_CAPABILITY("confirmed-commit:1.1"));

    if (!ok)
        swerve_fail_system(&client->error, 0, "%s",
                           message           ? message
                           : client->greeted ? "it refused"
                                             : "it offers no confirmed commit over NETCONF 1.1");
    pool_free(&pool);
    return ok;
}

static void take_message(struct client *client)
{
    xmlDoc *message =
        xml_parse(client->framing.message.data, client->framing.message.size, &client->error);

    client->waiting = false;
    if (message && check_reply(client, xmlDocGetRootElement(message))) {
        client->reply = message;
        client->greeted = client->framing.chunked = true;
        return;
    }
    if (!message || !client->greeted)
        lose(client);
    xmlFreeDoc(message);
}

/* ssh's last line says why, as with an unknown host key. */
static void report_end(struct client *client)
{
    char text[4096] = "";
    ssize_t size = pread(client->errors, text, sizeof text - 1, 0);

    while (size > 0 && strchr("\r\n", text[size - 1]))
        text[--size] = '\0';
    swerve_fail_system(&client->error, 0, "%s",
                       size <= 0             ? "the connection ended"
                       : strrchr(text, '\n') ? strrchr(text, '\n') + 1
                                             : text);
    lose(client);
}

static void serve(struct client *client, short events)
{
    ssize_t sent = events & POLLOUT ? send(client->socket, client->output.data, client->output.size,
                                           MSG_NOSIGNAL | MSG_DONTWAIT)
                                    : 0;

    if (sent > 0)
        buffer_consume(&client->output, (size_t)sent);
    if (events & ~POLLOUT && buffer_read(&client->framing.input, client->socket) <= 0) {
        report_end(client);
        return;
    }

    enum frame_state state = framing_next(&client->framing, &client->error);

    if (state == FRAME_WHOLE)
        take_message(client);
    else if (state != FRAME_PARTIAL)
        lose(client);
}

void client_wait(struct client *clients, uint32_t count, uint32_t seconds)
{
    struct pool pool = {0};
    struct pollfd *waits = POOL_ARRAY(&pool, struct pollfd, count);

    for (bool any = true; any;) {
        any = false;
        for (uint32_t i = 0; i < count; i++) {
            waits[i] =
                (struct pollfd){.fd = clients[i].waiting ? clients[i].socket : -1,
                                .events = clients[i].output.size ? POLLIN | POLLOUT : POLLIN};
            any |= clients[i].waiting;
        }

        int ready = any ? poll(waits, count, 1000 * (int)seconds) : -1;

        for (uint32_t i = 0; i < count; i++) {
            if (ready > 0 && waits[i].revents)
                serve(&clients[i], waits[i].revents);
            if (ready == 0 && clients[i].waiting) {
                swerve_fail_system(&clients[i].error, 0, "no answer in %u seconds", seconds);
                clients[i].error.code = SWERVE_CODE_TIMEOUT;
                lose(&clients[i]);
            }
        }
    }
    pool_free(&pool);
}

void client_close(struct client *client)
{
    close(client->socket);
    close(client->errors);
    if (client->process > 0) {
        kill(client->process, SIGTERM);
        waitpid(client->process, NULL, 0);
    }
    xmlFreeDoc(client->reply);
    framing_free(&client->framing);
    buffer_free(&client->output);
}
