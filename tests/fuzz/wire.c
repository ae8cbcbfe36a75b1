/* The parsers of what others send: frames, BFD and NETCONF's framing. */
#include "control/cli/netconf/framing.h"
#include "control/common/base/clock.h"
#include "control/common/bfd/session.h"
#include "dataplane/forward/memory_access.h"
#include "tests/fuzz/targets.h"
#include "tests/support/packet_cases.h"

static const uint8_t *find_type(const struct frame *frame)
{
    return frame->bytes + (swerve_load_be16(frame->bytes + 12) == 0x8100 ? 16 : 12);
}

/* Beneath a label, a bad IP header is left for the router that looks it up to refuse. */
static void check_sent(const struct frame *frame, bool was_labelled)
{
    const uint8_t *type = find_type(frame), *next = type + 2, *end = frame->bytes + frame->size;
    uint32_t sum = 0;

    assert_that(next + 4 <= end, "a frame of %u bytes was sent", frame->size);
    if (swerve_load_be16(type) == SWERVE_ETHERTYPE_MPLS) {
        assert_that(next[3] > 0, "a label was sent with a TTL of 0");
    } else if (swerve_load_be16(type) == SWERVE_ETHERTYPE_IPV6) {
        assert_that(next + 40 <= end && next[0] >> 4 == 6 && next[7] > 0, "bad IPv6 was sent");
    } else {
        assert_that(next + 20 <= end && next[0] >> 4 == 4 && next[8] > 0, "bad IPv4 was sent");
        for (const uint8_t *at = next; at < next + 20; at += 2)
            sum += swerve_load_be16(at);
        assert_that(was_labelled || sum % 0xffff == 0, "IPv4 was sent with a wrong checksum");
    }
}

/* The port, a bit for each adjacency that is down, and the frame. */
static bool run_packet(const uint8_t *bytes, size_t size)
{
    static struct swerve_tables *tables;
    struct case_result result;
    struct frame frame;

    if (!tables)
        case_router_build(tables = pool_allocate(&test_pool, 1, swerve_tables_size(CASE_HEAP)));
    if (size < 2 || size > FRAME_MAX_BYTES - CASE_HEADROOM)
        return false;
    case_set_down(tables, bytes[1], 0);
    tables->kernel_has_routes = bytes[1] >> 7;
    tables->punt_secret = bytes[1] >> 6 & 1;
    frame.size = (uint32_t)size - 2;
    memcpy(frame.bytes, bytes + 2, frame.size);
    case_run_in_memory(tables, case_device(bytes[0] % CASE_PORTS), &frame, &result);

    enum swerve_action action = swerve_verdict_action(result.verdict);

    if (action != SWERVE_DROP && action != SWERVE_TO_KERNEL) {
        assert_that(result.port < CASE_PORTS, "sent by port %u", result.port);
        check_sent(&result.frame, swerve_load_be16(find_type(&frame)) == SWERVE_ETHERTYPE_MPLS);
    }
    return action != SWERVE_DROP;
}

static void add_packets(sample_list *samples)
{
    uint8_t bytes[2 + FRAME_MAX_BYTES];
    struct frame frame;

    for (uint32_t i = 0, port, down; packet_case_input(i, &port, &down, &frame); i++) {
        bytes[0] = (uint8_t)port;
        bytes[1] = (uint8_t)down;
        memcpy(bytes + 2, frame.bytes, frame.size);
        add_sample(samples, bytes, 2 + frame.size);
    }
}

enum {
    BFD_STEP = 1 + BFD_PACKET_BYTES
};

/* A conversation: each step is some milliseconds of silence, and a packet. */
static bool run_bfd(const uint8_t *bytes, size_t size)
{
    struct bfd_session session;
    struct bfd_packet packet;
    uint8_t sent[BFD_PACKET_BYTES];
    uint64_t now = SECOND;

    bfd_start(&session, 1, 10000, 3);
    for (size_t at = 0; at < size; at += BFD_STEP) {
        now += bytes[at] * MILLISECOND;
        if (bfd_packet_read(bytes + at + 1, size - at - 1, &packet))
            bfd_receive(&session, &packet, now);
        for (uint32_t burst = 0; bfd_run(&session, now, &packet); burst++) {
            bfd_packet_write(&packet, sent);
            assert_that(burst < 3, "the session floods");
            assert_that(!(packet.poll && packet.final), "poll and final are both set");
            assert_that(bfd_packet_read(sent, sizeof sent, &packet),
                        "a neighbour would discard what was sent");
        }
        assert_that(bfd_deadline(&session) > now, "the session would spin");
    }
    return session.state == BFD_UP;
}

static void add_bfd(sample_list *samples)
{
    static const enum bfd_state states[] = {BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP, BFD_ADMIN_DOWN};
    uint8_t bytes[ARRAY_SIZE(states)][BFD_STEP];

    for (uint32_t i = 0; i < ARRAY_SIZE(states); i++) {
        bytes[i][0] = 5;
        bfd_packet_write(
            &(struct bfd_packet){states[i], 0, 3, i == 2, i == 3, false, 2, i > 0, 10000, 10000},
            bytes[i] + 1);
        add_sample(samples, bytes, (size_t)(i + 1) * BFD_STEP);
    }
}

/* Each whole message is wrapped again, into `all`. */
static bool unwrap(bool chunked, const uint8_t *bytes, size_t size, size_t piece,
                   struct buffer *all)
{
    struct framing framing = {.chunked = chunked};
    enum frame_state state = FRAME_PARTIAL;

    buffer_append(all, "", 0);
    for (size_t at = 0; at < size && state == FRAME_PARTIAL; at += piece) {
        buffer_append(&framing.input, bytes + at, size - at < piece ? size - at : piece);
        while ((state = framing_next(&framing, &test_error)) == FRAME_WHOLE)
            framing_wrap(&framing, framing.message.data, framing.message.size, all);
    }
    framing_free(&framing);
    return state == FRAME_PARTIAL;
}

/* The first byte chooses the framing and how the stream is cut up, which must make no difference.
 */
static bool run_framing(const uint8_t *bytes, size_t size)
{
    struct buffer whole = {0}, pieces = {0};

    if (!size)
        return false;

    bool is_sound = unwrap(bytes[0] & 1, bytes + 1, size - 1, size, &whole);

    assert_that(unwrap(bytes[0] & 1, bytes + 1, size - 1, 1 + bytes[0] / 16U, &pieces) ==
                        is_sound &&
                    pieces.size == whole.size && memcmp(pieces.data, whole.data, whole.size) == 0,
                "in pieces, it gives other messages");
    is_sound &= whole.size > 0;
    buffer_free(&whole);
    buffer_free(&pieces);
    return is_sound;
}

static void add_framings(sample_list *samples)
{
    add_text(samples, "0<hello/>]]>]]><rpc><get/></rpc>]]>]]>");
    add_text(samples, "1\n#5\n<rpc>\n#12\n<get/></rpc>\n##\n\n#6\n<rpc/>\n##\n");
}

const struct fuzz_target fuzz_packets = {"packets", run_packet, add_packets},
                         fuzz_bfd = {"bfd", run_bfd, add_bfd},
                         fuzz_framing = {"framing", run_framing, add_framings};
