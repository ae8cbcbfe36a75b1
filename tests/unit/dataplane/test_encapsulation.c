#include "dataplane/forward/egress.h"
#include "dataplane/tables/encapsulation.h"
#include "tests/support/support.h"

static struct swerve_tables tables;

static struct swerve_encoded_hop encode(struct swerve_hop_spec spec, bool with_probes)
{
    struct swerve_encoded_hop encoded;

    tables.probes_repairs = with_probes;
    assert_ok(swerve_encode_hop(&tables, &spec, &encoded, &test_error));
    return encoded;
}

static void a_hop_that_names_no_kind_pushes_its_labels(void **state)
{
    /* RFC 3032 section 2.1: the label is the first 20 bits of an entry. */
    const uint8_t entries[] = {0x12, 0x34, 0x50, 0x00, 0xff, 0xff, 0xf0, 0x00};
    struct swerve_encoded_hop encoded =
        encode((struct swerve_hop_spec){.adjacency = 1023,
                                        .label_count = 2,
                                        .labels = {0x12345, 0xfffff},
                                        .virtual_router = 63},
               false);

    assert_int_equal(swerve_hop_encapsulation(encoded.hop), SWERVE_ENCAPSULATION_MPLS);
    assert_int_equal(encoded.hop.adjacency, 1023);
    assert_int_equal(encoded.hop.virtual_router, 63);
    assert_int_equal(encoded.hop.header, 0);
    assert_int_equal(encoded.hop.header_words, 2);
    assert_int_equal(encoded.word_count, 2);
    assert_memory_equal(encoded.words, entries, sizeof entries);
}

static void a_hop_without_labels_has_no_encapsulation(void **state)
{
    const enum swerve_encapsulation kinds[] = {SWERVE_ENCAPSULATION_MPLS,
                                               SWERVE_ENCAPSULATION_NONE};

    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        struct swerve_hop_spec spec = {0};

        swerve_hop_encapsulate(&spec, kinds[i], NULL);

        struct swerve_encoded_hop encoded = encode(spec, false);

        assert_int_equal(swerve_hop_encapsulation(encoded.hop), SWERVE_ENCAPSULATION_NONE);
        assert_int_equal(encoded.word_count, 0);
    }
}

static void the_number_of_a_probe_goes_before_the_header(void **state)
{
    struct swerve_encoded_hop encoded = encode(
        (struct swerve_hop_spec){.adjacency = SWERVE_PROBED(5, 40000), .label_count = 1}, true);

    assert_int_equal(encoded.hop.adjacency, 5);
    assert_int_equal(encoded.words[0], 40000);
    assert_int_equal(encoded.hop.header, 4);
    assert_int_equal(encoded.word_count, 2);
}

/* As a program that was written against release 0.1.0 may fill it in. */
static void a_hop_needs_only_the_members_that_were_released(void **state)
{
    struct swerve_hop_spec spec;

    memset(&spec, 0xff, sizeof spec);
    spec.adjacency = 3;
    spec.label_count = 1;
    spec.labels[0] = 16;
    spec.virtual_router = 0;
    assert_int_equal(swerve_hop_encapsulation(encode(spec, false).hop), SWERVE_ENCAPSULATION_MPLS);
}

static void a_bad_hop_is_refused_with_its_value(void **state)
{
    static const struct {
        struct swerve_hop_spec spec;
        enum swerve_error_code code;
        const char *part;
    } cases[] = {
        {{.adjacency = 1024}, SWERVE_CODE_LIMIT, "adjacency 1024"},
        {{.virtual_router = 64}, SWERVE_CODE_LIMIT, "virtual router 64"},
        {{.label_count = 33}, SWERVE_CODE_LIMIT, "33 labels"},
        {{.label_count = 1, .labels = {1 << 20}}, SWERVE_CODE_INVALID, "label 1048576"},
    };
    struct swerve_encoded_hop encoded;

    tables.probes_repairs = false;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_false(swerve_encode_hop(&tables, &cases[i].spec, &encoded, &test_error));
        assert_int_equal(test_error.code, cases[i].code);
        assert_contains(test_error.message, cases[i].part);
    }

    struct swerve_hop_spec unknown = {0};

    swerve_hop_encapsulate(&unknown, 99, NULL);
    assert_false(swerve_encode_hop(&tables, &unknown, &encoded, &test_error));
    assert_contains(test_error.message, "encapsulation 99");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hop_that_names_no_kind_pushes_its_labels),
        cmocka_unit_test(a_hop_without_labels_has_no_encapsulation),
        cmocka_unit_test(the_number_of_a_probe_goes_before_the_header),
        cmocka_unit_test(a_hop_needs_only_the_members_that_were_released),
        cmocka_unit_test(a_bad_hop_is_refused_with_its_value),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
