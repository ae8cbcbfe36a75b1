/* Replacing a plan's folder loses nothing and leaves nothing, however it ends. */
#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/common/base/folder.h"
#include "control/planner/store/staging.h"
#include "tests/support/planned.h"

static const char *folder;

/* What was synced while the old plan was in its place, and afterwards while it still existed. */
static const char *synced_before, *synced_after;
static bool watches_syncs, dies_after_exchange;

static size_t count_matches(const char *pattern)
{
    glob_t found = {0};
    size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;

    globfree(&found);
    return count;
}

static size_t count_leftovers(void)
{
    return count_matches(text("%s.new-*", folder));
}

static bool has(const char *name)
{
    return access(text("%s/%s", folder, name), F_OK) == 0;
}

/* These two stand in front of the C library's. */
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int fsync(int descriptor)
{
    char *path = watches_syncs ? realpath(text("/proc/self/fd/%d", descriptor), NULL) : NULL;

    if (path && has("routers/Old.json"))
        synced_before = text("%s %s", synced_before, strrchr(path, '/'));
    else if (path && count_matches(text("%s.new-*/plan/routers/Old.json", folder)))
        synced_after = text("%s %s ", synced_after, path);
    free(path);
    return (int)syscall(SYS_fsync, descriptor);
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int renameat2(int from_folder, const char *from, int to_folder, const char *to, unsigned int flags)
{
    int result = (int)syscall(SYS_renameat2, from_folder, from, to_folder, to, flags);

    if (dies_after_exchange)
        raise(SIGKILL);
    return result;
}

static bool write_plan(const char *links)
{
    struct plan_summary summary;

    return plan_folder_write(topology_from(links), &TI_LFA(), folder, &summary, &test_error);
}

static int make_old_plan(void **state)
{
    folder = scratch_path("plan");
    assert_ok(write_plan("Old B 1\n"));
    write_file(text("%s/notes.txt", folder), "mine", 4);
    write_file(text("%s/routers/B.json.bak", folder), "mine", 4);
    return 0;
}

static void assert_tidy_with(const char *document)
{
    assert_true(has(document) && has("notes.txt") && has("routers/B.json.bak"));
    assert_int_equal(count_matches(text("%s/routers/*", folder)), 3);
    assert_int_equal(count_leftovers(), 0);
}

static void the_new_plan_is_on_disk_before_the_old_one_goes(void **state)
{
    static const char *const names[] = {"/New.json", "/B.json", "/routers", "/topology.json",
                                        "/plan.json"};
    char *parent = realpath(text("%s/..", folder), NULL);

    synced_before = synced_after = "";
    watches_syncs = true;
    assert_ok(write_plan("New B 1\n"));
    watches_syncs = false;
    for (size_t i = 0; i < ARRAY_SIZE(names); i++)
        assert_contains(synced_before, names[i]);
    assert_contains(synced_after, text(" %s ", parent));
    free(parent);
    assert_tidy_with("routers/New.json");
}

static void assert_dies_of(int number, void (*work)(int number))
{
    int status;
    pid_t child = fork();

    if (child == 0) {
        signal(number, SIG_DFL);
        work(number);
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == number);
}

static void interrupt_the_writing(int number)
{
    struct staging *staging = staging_create(folder, &test_error);

    write_file(text("%s/routers/Half.json.new-1", staging_folder(staging, &test_error)), "{", 1);
    raise(number);
    if (!staging_folder(staging, &test_error))
        staging_finish(staging, false, &test_error);
}

static void a_signal_leaves_the_old_plan_and_nothing_else(void **state)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};

    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
        assert_dies_of(numbers[i], interrupt_the_writing);
        assert_tidy_with("routers/Old.json");
    }
}

static void the_next_plan_removes_what_a_killed_one_left(void **state)
{
    assert_dies_of(SIGKILL, interrupt_the_writing);
    assert_int_equal(count_leftovers(), 1);
    assert_ok(write_plan("New B 1\n"));
    assert_tidy_with("routers/New.json");
}

static void die_after_the_exchange(int number)
{
    dies_after_exchange = true;
    write_plan("Killed B 1\n");
}

static void the_next_plan_brings_back_stranded_files_and_overwrites_none(void **state)
{
    const char *notes = text("%s/notes.txt", folder);

    assert_dies_of(SIGKILL, die_after_the_exchange);
    assert_true(has("routers/Killed.json") && !has("notes.txt"));
    write_file(notes, "newer", 5);
    assert_false(write_plan("New B 1\n"));
    assert_contains(test_error.message, "plan/notes.txt cannot go back");
    assert_string_equal(read_file(notes), "newer");
    assert_int_equal(unlink(notes), 0);
    assert_ok(write_plan("New B 1\n"));
    assert_string_equal(read_file(notes), "mine");
    assert_tidy_with("routers/New.json");
}

static void a_folder_that_is_in_use_or_is_the_users_stays(void **state)
{
    assert_ok(folder_make_parents(text("%s.new-AAAAAA/plan/", folder), &test_error) &&
              folder_make_parents(text("%s.new-drafts/ideas/", folder), &test_error));

    int lock = open(text("%s.new-AAAAAA", folder), O_RDONLY | O_CLOEXEC);

    assert_int_equal(flock(lock, LOCK_EX), 0);
    assert_ok(write_plan("New B 1\n"));
    assert_int_equal(count_leftovers(), 2);
    close(lock);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(the_new_plan_is_on_disk_before_the_old_one_goes, make_old_plan),
        cmocka_unit_test_setup(a_signal_leaves_the_old_plan_and_nothing_else, make_old_plan),
        cmocka_unit_test_setup(the_next_plan_removes_what_a_killed_one_left, make_old_plan),
        cmocka_unit_test_setup(the_next_plan_brings_back_stranded_files_and_overwrites_none,
                               make_old_plan),
        cmocka_unit_test_setup(a_folder_that_is_in_use_or_is_the_users_stays, make_old_plan),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
