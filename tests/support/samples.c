#include "tests/support/samples.h"

static struct topology *last;

struct topology *sample_read(const char *content, const struct read_options *options)
{
    topology_free(last);
    return last = topology_read(scratch_file("net", content), options, &test_error);
}

const char *sample_write(struct topology *topology, enum output_form form)
{
    const char *path = scratch_path("written");

    assert_ok(topology && topology_write(topology, form, path, &test_error));
    return read_file(path);
}

const char *sample_links(const char *content, const struct read_options *options)
{
    return sample_read(content, options) ? strchr(sample_write(last, FORM_LINKS), '\n') + 1
                                         : text("%s", test_error.message);
}

const char *sample_notes(void)
{
    const char *all = "";

    VECTOR_EACH (note, last->notes)
        all = text("%s%s\n", all, *note);
    return all;
}

const char *replace_all(const char *whole, const char *before, const char *after)
{
    char *result = pool_allocate(&test_pool, strlen(whole) + 1, strlen(after) + 1), *out = result;

    for (const char *found; (found = strstr(whole, before)); whole = found + strlen(before))
        out = stpcpy(mempcpy(out, whole, (size_t)(found - whole)), after);
    memcpy(out, whole, strlen(whole) + 1);
    return result;
}

void assert_all_refused(const char *const (*cases)[2], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_that(!sample_read(cases[i][0], NULL), "accepted: %.300s", cases[i][0]);
        assert_contains(test_error.message, cases[i][1]);
        assert_int_equal(test_error.kind, SWERVE_ERROR_INPUT);
    }
}

/* Laid out by hand from RFC 6396 section 4.3 and RFC 8050 section 4. */
const char sample_mrt[] =
    /* clang-format off */
    "\0\0\0\0" "\0\x0d\0\x01" "\0\0\0\x2c" "\1\1\1\1" "\0\0" "\0\2"
    "\0" "\1\1\1\1" "\xc0\0\2\1" "\0\x64"
    "\3" "\2\2\2\2" "\x20\x01\x0d\xb8\0\0\0\0\0\0\0\0\0\0\0\2" "\0\1\0\0"
    /* 10.128.0.0/9, with a stray bit, from both peers */
    "\0\0\0\0" "\0\x0d\0\x02" "\0\0\0\x2c" "\0\0\0\0" "\x09\x0a\x81" "\0\2"
    "\0\0" "\0\0\0\0" "\0\x0b" "\x40\1\1\0" "\x40\3\4\xc0\0\2\x0a"
    "\0\1" "\0\0\0\0" "\0\x08" "\x50\3\0\4\xc0\0\2\x0b"
    /* 2001:db8::/32 with ADD-PATH, from the second */
    "\0\0\0\0" "\0\x0d\0\x0a" "\0\0\0\x2b" "\0\0\0\1" "\x20\x20\x01\x0d\xb8" "\0\1"
    "\0\1" "\0\0\0\0" "\0\0\0\7" "\0\x14" "\x80\x0e\x11\x10" "\x20\x01\x0d\xb8\0\0\0\0\0\0\0\0\0\0\0\x0c";
/* clang-format on */

const char sample_ip_routes[] =
    "default via 192.0.2.1 dev eth0 proto dhcp metric 100 \n"
    "default via 192.0.2.9 dev eth1 metric 50\n"
    "default via 192.0.2.8 dev eth1 metric 60\n"
    "10.0.0.0/8 nhid 7 proto bgp metric 20 \n"
    "\tnexthop via 192.0.2.2 dev eth0 weight 1 \n"
    "\tnexthop via 192.0.2.3 dev eth1 weight 1 \n"
    "blackhole 10.1.0.0/16 \n"
    "10.2.0.1 via inet6 fe80::1 dev eth0 \n"
    "192.0.2.0/24 dev eth0 proto kernel scope link src 192.0.2.7 linkdown\n"
    "10.3.0.0/16 via 192.0.2.1 dev eth0 table 100\n"
    "local 192.0.2.7 dev eth0 table local proto kernel scope host\n"
    "default dev wg0 metric 1024 pref medium\n";
