/* The fragments of a packet that is too big for its repair, and the ICMP error about it. */
#include "control/router/slow_path/oversized.h"
#include "dataplane/forward/packet.h"
#include "tests/support/frames.h"
#include "tests/support/support.h"

#define SECRET UINT64_C(0x06123456789a)
#define TO_4 .destination = "10.0.0.9", .ttl = 9
#define TO_6 .destination = "2001:db8::9", .ttl = 9

enum {
    ETHERNET = 14,
    PORT = 3
};

static struct frame punt;

static struct oversized hand_over(struct frame_spec spec, uint16_t mtu)
{
    struct oversized oversized;

    frame_build_punt(&spec, SECRET, mtu, PORT, &punt);
    assert_true(oversized_read(punt.bytes, punt.size, SECRET, &oversized));
    assert_int_equal(oversized.port, PORT);
    return oversized;
}

/* RFC 1071: the sum over anything that includes its checksum is 0xffff. */
static uint32_t sum_of(const uint8_t *bytes, uint32_t size, uint32_t sum)
{
    for (uint32_t i = 0; i < size; i++)
        sum += i % 2 ? bytes[i] : bytes[i] * 256U;
    return sum % 0xffff ? sum % 0xffff : 0xffff;
}

/* 1480 bytes of payload under an MTU of 700 are 680, 680 and 120 bytes, at 0, 85 and 170 units. */
static void check_fragments(struct frame_spec spec, const uint16_t fields[3])
{
    static const uint16_t sizes[] = {680, 680, 120};
    struct oversized oversized = hand_over(spec, 700);
    struct frame actual, expected;
    uint32_t offset = 0, start = 0;

    assert_true(oversized_may_fragment(&oversized));
    for (size_t i = 0; i < ARRAY_SIZE(sizes); start += sizes[i++]) {
        spec.length = 20 + sizes[i];
        spec.fragment = fields[i];
        frame_build(&spec, &expected);
        memcpy(expected.bytes + expected.size - sizes[i], oversized.packet + 20 + start, sizes[i]);
        assert_int_equal(oversized_next_fragment(&oversized, &offset, actual.bytes), expected.size);
        assert_memory_equal(actual.bytes, expected.bytes, expected.size);
    }
    assert_int_equal(oversized_next_fragment(&oversized, &offset, actual.bytes), 0);
}

static void each_fragment_has_the_labels_or_tunnels(void **state)
{
    static const struct frame_spec specs[] = {
        {.labels = "17005/9 15003/9", TO_4, .length = 1500},
        {.tunnels = "10.1.0.1>10.1.0.2/9 10.1.0.1>10.1.0.3/9", TO_4, .length = 1500},
        {.tunnels = "fd00::1>fd00::2/9 fd00::1>fd00::3/9", TO_4, .length = 1500},
    };

    for (size_t i = 0; i < ARRAY_SIZE(specs); i++)
        check_fragments(specs[i], (const uint16_t[]){0x2000, 0x2000 + 85, 170});
}

static void the_fragments_of_a_fragment_keep_its_place(void **state)
{
    check_fragments((struct frame_spec){.labels = "16/9", TO_4, .length = 1500, .fragment = 0x2010},
                    (const uint16_t[]){0x2010, 0x2010 + 85, 0x2010 + 170});
}

/* RFC 791 and RFC 2113: router alert is copied, and record route is not. */
static void later_fragments_have_only_the_copied_options(void **state)
{
    static const uint8_t options[][2][4] = {{{0x94, 4, 0, 0}, {0x94, 4, 0, 0}},
                                            {{7, 3, 4, 0}, {1, 1, 1, 0}}};

    for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
        struct oversized oversized = hand_over(
            (struct frame_spec){.labels = "16/9", TO_4, .length = 1500, .options = true}, 1000);
        uint8_t frame[FRAME_MAX_BYTES], *header = frame + ETHERNET + 4;
        uint32_t offset = 0;

        memcpy(oversized.packet + 20, options[i][0], 4);
        for (size_t fragment = 0; fragment < 2; fragment++) {
            assert_int_equal(oversized_next_fragment(&oversized, &offset, frame),
                             ETHERNET + 4 + 24 + (fragment ? 500 : 976));
            assert_memory_equal(header + 20, options[i][fragment], 4);
            assert_int_equal(sum_of(header, 24, 0), 0xffff);
        }
    }
}

static void a_checksum_that_was_left_to_the_device_is_finished(void **state)
{
    struct oversized oversized =
        hand_over((struct frame_spec){.labels = "16/9", TO_4, .length = 1499}, 1000);
    uint32_t pseudo_header = sum_of(oversized.packet + 12, 8, 17 + 1479);

    swerve_store_be16(oversized.packet + 26, pseudo_header);
    oversized_finish_checksum(&oversized);
    assert_int_equal(sum_of(oversized.packet + 20, 1479, pseudo_header), 0xffff);
}

static void the_error_reports_the_mtu_to_the_inner_source(void **state)
{
    struct oversized oversized = hand_over(
        (struct frame_spec){
            .tunnels = "fd00::1>fd00::2/9", TO_4, .length = 1500, .fragment = 0x4000},
        1460);
    uint8_t message[OVERSIZED_ERROR_BYTES];
    struct swerve_prefix to;

    assert_false(oversized_may_fragment(&oversized));
    assert_int_equal(oversized_write_error(&oversized, message, &to), 576 - 20);
    assert_string_equal(swerve_address_format(&to).text, "198.18.0.1");
    assert_int_equal(swerve_load_be16(message), 3 << 8 | 4);
    assert_int_equal(swerve_load_be32(message + 4), 1460);
    assert_int_equal(sum_of(message, 556, 0), 0xffff);
    assert_memory_equal(message + 8, oversized.packet, 548);

    oversized = hand_over((struct frame_spec){.labels = "16/9", TO_6, .length = 1500}, 1496);
    assert_false(oversized_may_fragment(&oversized));
    assert_int_equal(oversized_write_error(&oversized, message, &to), 1280 - 40);
    assert_string_equal(swerve_address_format(&to).text, "2001:db8:ffff::1");
    assert_int_equal(swerve_load_be64(message), UINT64_C(2) << 56 | 1496);
}

static void there_is_no_error_about_an_error(void **state)
{
    static const struct frame_spec specs[] = {
        {TO_4, .length = 1500, .protocol = 1, .port = 0x0300, .fragment = 0x4000},
        {TO_4, .length = 1500, .protocol = 1, .port = 0x0300, .fragment = 0x4000, .options = true},
        {TO_6, .length = 1500, .protocol = 58, .port = 0x0100},
    };
    uint8_t message[OVERSIZED_ERROR_BYTES];
    struct swerve_prefix to;

    for (size_t i = 0; i < ARRAY_SIZE(specs); i++) {
        struct oversized oversized = hand_over(specs[i], 1400);

        assert_int_equal(oversized_write_error(&oversized, message, &to), 0);
    }
}

static void a_punt_needs_the_secret_and_all_its_bytes(void **state)
{
    size_t size = frame_build_punt(&(struct frame_spec){.labels = "16/9", TO_4, .length = 1500},
                                   SECRET, 1400, PORT, &punt);
    struct oversized oversized;

    assert_false(oversized_read(punt.bytes, size, SECRET ^ UINT64_C(1) << 47, &oversized));
    for (size_t cut = 0; cut < size; cut++)
        assert_false(oversized_read(punt.bytes, cut, SECRET, &oversized));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fragment_has_the_labels_or_tunnels),
        cmocka_unit_test(the_fragments_of_a_fragment_keep_its_place),
        cmocka_unit_test(later_fragments_have_only_the_copied_options),
        cmocka_unit_test(a_checksum_that_was_left_to_the_device_is_finished),
        cmocka_unit_test(the_error_reports_the_mtu_to_the_inner_source),
        cmocka_unit_test(there_is_no_error_about_an_error),
        cmocka_unit_test(a_punt_needs_the_secret_and_all_its_bytes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
