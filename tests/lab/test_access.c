/* What a member of the daemon's group can have it read and load. */
#include <errno.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <pwd.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "tests/lab/rig.h"

#define SECRET "swordfish"
#define ROUTES "192.0.2.0/24 B\n"
#define UPDATES "add 198.51.100.0/24 B\n"
#define UNREADABLE "may not read it"
#define ROOT_ONLY "only root may set"

static uid_t member_id(void)
{
    return getpwnam(RIG_USER)->pw_uid;
}

/* In the lab's folder, which every user can enter. */
static const char *place(const char *name)
{
    return text("%s/%s", lab->folder, name);
}

static const char *make_file(const char *name, const char *content, uid_t owner, mode_t mode)
{
    write_file(place(name), content, strlen(content));
    assert_return_code(chown(place(name), owner, 0), errno);
    assert_return_code(chmod(place(name), mode), errno);
    return place(name);
}

static const char *make_secret(void)
{
    return make_file("secret", SECRET "\n", 0, 0600);
}

static const char *make_members_link(const char *name, const char *target)
{
    unlink(place(name));
    assert_return_code(symlink(target, place(name)), errno);
    assert_return_code(lchown(place(name), member_id(), 0), errno);
    return place(name);
}

/* The router's configuration as it is now. */
static const char *document(void)
{
    return make_file("document.json", read_file(live_write_config(0)), 0, 0644);
}

static void assert_refused(struct process_result result, const char *reason)
{
    assert_contains(result.errors, reason);
    assert_null(strstr(result.errors, SECRET));
    assert_int_equal(result.status, 2);
}

static void assert_done(struct process_result result)
{
    assert_that(result.status == 0, "%s", result.errors);
}

/* The daemon's reason to refuse, or "". */
static const char *ask(const char *group, const char *request, const char *datastore,
                       const char *content)
{
    struct connection connection;

    rig_connect(&connection, group);

    bool ok = connection_tell(&connection,
                              json_pack("{ss ss* ss*}", "request", request,
                                        datastore ? "datastore" : "file",
                                        datastore ? datastore : content, "text", content),
                              &test_error);

    connection_close(&connection);
    assert_true(ok || !strstr(test_error.message, SECRET));
    return ok ? "" : text("%s", test_error.message);
}

static void assert_every_way_in_is_closed(const char *reason)
{
    static const char *const stores[] = {"running", "candidate", "startup"};
    const char *content = read_file(document());

    for (size_t i = 0; i < ARRAY_SIZE(stores); i++) {
        const char *put = ask(RIG_WRITERS, "put", stores[i], content),
                   *validated = ask(RIG_WRITERS, "validate", stores[i], content);

        assert_contains(put, reason);
        assert_contains(validated, reason);
    }
}

static void a_route_file_that_could_block_is_refused(void **state)
{
    rig_start();
    assert_return_code(mkfifo(place("fifo"), 0666), errno);
    assert_refused(run("timeout", "40", SWERVE_PROGRAM, "fib", "update", place("fifo"), "--socket",
                       rig_socket()),
                   "is not a regular file");
    live_config(0)->settings.route_file = place("fifo");
    assert_refused(run_swerve("apply", document(), "--socket", rig_socket()),
                   "is not a regular file");
    assert_string_equal(live_adjacency_state(0, "B"), "up");
}

static void a_member_cannot_have_a_file_read_that_is_closed_to_it(void **state)
{
    rig_start();
    assert_return_code(mkdir(place("closed"), 0700), errno);

    const char *paths[] = {make_secret(), make_members_link("link", "secret"),
                           make_file("closed/open", SECRET "\n", 0, 0644), place("closed/absent"),
                           "/proc/self/maps"};

    for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
        const char *updated = ask(RIG_WRITERS, "update-routes", NULL, paths[i]);

        assert_contains(updated, UNREADABLE);
        live_config(0)->settings.route_file = paths[i];
        assert_every_way_in_is_closed(UNREADABLE);
    }
}

static void a_members_own_files_work(void **state)
{
    rig_start();

    long long before = live_figure(0, "fib", "ipv4_prefixes");

    make_file("routes", ROUTES, member_id(), 0600);
    live_config(0)->settings.route_file = make_members_link("link", "routes");
    assert_done(rig_run(RIG_WRITERS, "apply", document(), "--save"));
    rig_restart();
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));
    assert_done(
        rig_run(RIG_WRITERS, "fib", "update", make_file("updates", UPDATES, member_id(), 0600)));
    assert_int_equal(live_figure(0, "fib", "ipv4_prefixes"), before + 2);
}

/* As `setfacl -m u:MEMBER:RIGHTS` would, on a file that all others may read or may not. */
static void give_member(const char *path, uint16_t rights, uint16_t others)
{
    struct {
        struct posix_acl_xattr_header header;
        struct posix_acl_xattr_entry entries[5];
    } list = {{POSIX_ACL_XATTR_VERSION},
              {{ACL_USER_OBJ, ACL_READ, 0},
               {ACL_USER, rights, member_id()},
               {ACL_GROUP_OBJ, 0, 0},
               {ACL_MASK, ACL_READ, 0},
               {ACL_OTHER, others, 0}}};

    if (setxattr(path, "system.posix_acl_access", &list, sizeof list, 0) != 0) {
        print_message("the lab's folder has no access control lists\n");
        skip();
    }
}

static void an_access_control_list_overrules_the_mode(void **state)
{
    rig_start();

    const char *updates = make_file("updates", UPDATES, 0, 0600);

    give_member(updates, ACL_READ, 0);
    assert_done(rig_run(RIG_WRITERS, "fib", "update", updates));
    give_member(updates, 0, ACL_READ);
    assert_refused(rig_run(RIG_WRITERS, "fib", "update", updates), UNREADABLE);
}

static void a_saved_route_file_cannot_be_turned_into_a_link_to_a_secret(void **state)
{
    rig_start();
    live_config(0)->settings.route_file = make_file("routes", ROUTES, member_id(), 0600);
    assert_done(rig_run(RIG_WRITERS, "apply", document(), "--save"));
    make_members_link("routes", make_secret());
    assert_return_code(utimensat(0, place("secret"), (struct timespec[2]){0}, 0), errno);
    assert_refused(rig_run(RIG_WRITERS, "apply", document()), UNREADABLE);

    const char *log = lab->routers[0].log;

    kill(process_find(lab->routers[0].record), SIGHUP);
    wait_until(strstr(read_file(log), "not reloaded"));
    rig_restart();
    wait_until(!process_find(lab->routers[0].record));
    assert_contains(read_file(log), "swerved: ");
    assert_contains(read_file(log), UNREADABLE);
    assert_null(strstr(read_file(log), SECRET));
}

static void add_eal_argument(const char *word)
{
    VECTOR_PUSH(&live_config(0)->pool, live_config(0)->settings.eal_arguments, word);
}

static void a_member_may_tune_dpdk_but_not_have_it_load_code(void **state)
{
    rig_start();
    add_eal_argument("-l0-1");
    live_config(0)->settings.ports.items[0].device = "net_af_xdp0,iface=eth1";
    assert_done(rig_run(RIG_WRITERS, "apply", document(), "--save"));
    live_config(0)->settings.ports.items[0].device = "net_pcap0,tx_pcap=out";
    assert_every_way_in_is_closed(ROOT_ONLY);
    live_config(0)->settings.ports.items[0].device = NULL;
    add_eal_argument("-dplugin.so");
    assert_every_way_in_is_closed(ROOT_ONLY);
}

static void a_member_may_keep_what_root_has_chosen(void **state)
{
    rig_start();
    add_eal_argument("-dplugin.so");
    live_config(0)->settings.ports.items[0].device = "net_pcap0,tx_pcap=out";
    live_config(0)->settings.route_file = make_file("routes", ROUTES, 0, 0600);
    live_apply(0);
    live_config(0)->settings.hold_time_ms = 20;
    assert_done(rig_run(RIG_WRITERS, "apply", document(), "--save"));
    add_eal_argument("-danother.so");
    assert_refused(rig_run(RIG_WRITERS, "apply", document()), ROOT_ONLY);
}

static void root_does_not_adopt_a_members_arguments_by_mending_its_candidate(void **state)
{
    rig_start();
    add_eal_argument("-dplugin.so");

    const char *whole = read_file(document());

    assert_string_equal(ask(RIG_WRITERS, "put", "candidate", whole + 1), "");
    assert_contains(ask(NULL, "put", "candidate", whole), ROOT_ONLY);
    assert_string_equal(ask(NULL, "discard-changes", "candidate", NULL), "");
    assert_string_equal(ask(NULL, "put", "candidate", whole), "");
}

static void netconf_answers_with_access_denied(void **state)
{
    const char *base = "xmlns='urn:ietf:params:xml:ns:netconf:base:1.0'";

    rig_start();

    const char *input =
        text("<hello %1$s><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability>"
             "</capabilities></hello>]]>]]>"
             "<rpc %1$s message-id='1'><edit-config><target><running/></target><config>"
             "<router xmlns='urn:swerve:router'><routes><file>%2$s</file></routes></router>"
             "</config></edit-config></rpc>]]>]]>",
             base, make_secret());
    const char *output =
        rig_run_words(RIG_WRITERS, input, (const char *const[]){"netconf", NULL}).output;

    assert_contains(output, "<error-tag>access-denied</error-tag>");
    assert_null(strstr(output, SECRET));
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_route_file_that_could_block_is_refused, live_stop),
        cmocka_unit_test_teardown(a_member_cannot_have_a_file_read_that_is_closed_to_it, live_stop),
        cmocka_unit_test_teardown(a_members_own_files_work, live_stop),
        cmocka_unit_test_teardown(an_access_control_list_overrules_the_mode, live_stop),
        cmocka_unit_test_teardown(a_saved_route_file_cannot_be_turned_into_a_link_to_a_secret,
                                  live_stop),
        cmocka_unit_test_teardown(a_member_may_tune_dpdk_but_not_have_it_load_code, live_stop),
        cmocka_unit_test_teardown(a_member_may_keep_what_root_has_chosen, live_stop),
        cmocka_unit_test_teardown(root_does_not_adopt_a_members_arguments_by_mending_its_candidate,
                                  live_stop),
        cmocka_unit_test_teardown(netconf_answers_with_access_denied, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
