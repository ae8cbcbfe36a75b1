/* The example, built against nothing but the installed library. */
#include "tests/support/support.h"

static void the_example_builds_from_pkg_config_and_repairs_in_its_own_graph(void **state)
{
    const char *root = scratch_path("root"), *program = scratch_path("graph");
    const char *script =
        "set -e; meson install -C \"$0\" --no-rebuild --quiet --destdir \"$1\"\n"
        "pc=$(dirname \"$(find \"$1\" -name libswerve.pc)\")\n"
        "sed -i \"s|^prefix=|&$1|\" \"$pc\"/*.pc\n"
        "for header in $(cd \"$1\"/usr/local/include && find . -name '*.h'); do\n"
        "  echo \"#include <$header>\"\n"
        "done >\"$2.c\"\n"
        "export PKG_CONFIG_PATH=\"$pc\" LD_LIBRARY_PATH=\"$pc/..\"\n"
        "cc -Wall -Werror -fsyntax-only \"$2.c\" $(pkg-config --cflags libswerve)\n"
        "cc -Wall -Werror \"$3\" $(pkg-config --cflags --libs libswerve-dpdk) -o \"$2\"\n"
        "\"$2\" --no-huge --no-pci --no-shconf --no-telemetry --log-level=error\n";
    struct process_result result = run("sh", "-c", script, SWERVE_BUILD, root, program,
                                       SWERVE_SOURCE "/examples/plugin/graph.c");

    assert_that(result.status == 0, "%s", result.errors);
    assert_string_equal(
        result.output,
        "port 1: 60 bytes, ethertype 0800\nport 2: 68 bytes, ethertype 8847\nrepaired: 1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_builds_from_pkg_config_and_repairs_in_its_own_graph),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
