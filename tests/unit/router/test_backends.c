#include "control/common/yang/schema.h"
#include "control/router/backends/backend.h"
#include "tests/support/support.h"

static void the_schema_names_the_back_ends_of_the_table_and_its_default(void **state)
{
    struct ly_ctx *schema = yang_schema_load(&test_error);

    assert_ok(schema);

    const struct lysc_node_leaf *leaf = (const struct lysc_node_leaf *)lys_find_path(
        schema, NULL, "/swerve-router:router/dataplane/type", 0);

    assert_non_null(leaf);

    const struct lysc_type_bitenum_item *items = ((const struct lysc_type_enum *)leaf->type)->enums;

    assert_int_equal(LY_ARRAY_COUNT(items), DATAPLANES);
    for (uint32_t i = 0; i < DATAPLANES; i++)
        assert_string_equal(items[i].name, dataplane_names[i]);
    assert_string_equal(lyd_value_get_canonical(schema, leaf->dflt),
                        dataplane_names[DATAPLANE_DEFAULT]);
    yang_schema_free(schema);
}

static void every_built_in_back_end_has_the_functions_that_are_not_optional(void **state)
{
    for (enum dataplane dataplane = 0; dataplane < DATAPLANES; dataplane++) {
        if (backend_capabilities[dataplane].is_module)
            continue;

        const struct backend_type *type = backend_find(dataplane, &test_error);

        assert_ok(type);
        assert_int_equal(type->dataplane, dataplane);
        assert_true(type->open && type->close && type->describe && type->make_image &&
                    type->free_image && type->install && type->read_counters &&
                    type->wait_for_readers);
    }
}

static void no_row_has_capabilities_that_contradict_each_other(void **state)
{
    for (enum dataplane dataplane = 0; dataplane < DATAPLANES; dataplane++) {
        const struct backend_capabilities *row = &backend_capabilities[dataplane];

        assert_non_null(row->title);
        if (row->finds_edge_ports || row->needs_native_xdp)
            assert_true(row->uses_kernel_interfaces);
        if (row->uses_dpdk_devices)
            assert_false(row->uses_kernel_interfaces || row->outlives_daemon);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schema_names_the_back_ends_of_the_table_and_its_default),
        cmocka_unit_test(every_built_in_back_end_has_the_functions_that_are_not_optional),
        cmocka_unit_test(no_row_has_capabilities_that_contradict_each_other),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
