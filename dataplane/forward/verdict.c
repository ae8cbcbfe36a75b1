#include "verdict.h"

static const char *const names[SWERVE_VERDICTS] = {
    [SWERVE_FORWARDED] = "forwarded",
    [SWERVE_REPAIRED] = "repaired",
    [SWERVE_ANSWERED_TOO_BIG] = "answered_too_big",
    [SWERVE_ANSWERED_TTL] = "answered_ttl",
    [SWERVE_ANSWERED_ECHO] = "answered_echo",
    [SWERVE_KERNEL_LOCAL] = "kernel_local",
    [SWERVE_KERNEL_NO_ROUTE] = "kernel_no_route",
    [SWERVE_KERNEL_OTHER_MAC] = "kernel_other_mac",
    [SWERVE_KERNEL_OTHER_PROTOCOL] = "kernel_other_protocol",
    [SWERVE_KERNEL_SPECIAL_ADDRESS] = "kernel_special_address",
    [SWERVE_KERNEL_OPTIONS] = "kernel_options",
    [SWERVE_KERNEL_TTL] = "kernel_ttl",
    [SWERVE_KERNEL_FRAGMENT] = "kernel_fragment",
    [SWERVE_KERNEL_NO_LIVE_PATH] = "kernel_no_live_path",
    [SWERVE_KERNEL_TRANSIT] = "kernel_transit",
    [SWERVE_KERNEL_UNKNOWN_LABEL] = "kernel_unknown_label",
    [SWERVE_KERNEL_OWN_SOURCE] = "kernel_own_source",
    [SWERVE_KERNEL_NOT_FORWARDING] = "kernel_not_forwarding",
    [SWERVE_KERNEL_NO_DAEMON] = "kernel_no_daemon",
    [SWERVE_KERNEL_LOOP] = "kernel_loop",
    [SWERVE_KERNEL_OVERSIZED] = "kernel_oversized",
    [SWERVE_DROP_TRUNCATED] = "drop_truncated",
    [SWERVE_DROP_BAD_HEADER] = "drop_bad_header",
    [SWERVE_DROP_BAD_CHECKSUM] = "drop_bad_checksum",
    [SWERVE_DROP_LABEL_ON_EDGE] = "drop_label_on_edge",
    [SWERVE_DROP_UNKNOWN_LABEL] = "drop_unknown_label",
    [SWERVE_DROP_LABEL_TTL] = "drop_label_ttl",
    [SWERVE_DROP_BAD_LABEL_STACK] = "drop_bad_label_stack",
    [SWERVE_DROP_TTL] = "drop_ttl",
    [SWERVE_DROP_BLACKHOLE] = "drop_blackhole",
    [SWERVE_DROP_NO_LIVE_PATH] = "drop_no_live_path",
    [SWERVE_DROP_TOO_MANY_FAILURES] = "drop_too_many_failures",
    [SWERVE_DROP_TOO_BIG] = "drop_too_big",
    [SWERVE_DROP_NO_HEADROOM] = "drop_no_headroom",
    [SWERVE_DROP_TRANSMIT] = "drop_transmit",
    [SWERVE_DROP_PROBE] = "drop_probe",
    [SWERVE_DROP_FORGED_TUNNEL] = "drop_forged_tunnel",
    [SWERVE_DROP_BAD_TUNNEL] = "drop_bad_tunnel",
    [SWERVE_DROP_CONGESTED_TUNNEL] = "drop_congested_tunnel",
};

const char *swerve_verdict_name(enum swerve_verdict verdict)
{
    return verdict < SWERVE_VERDICTS ? names[verdict] : "undecided";
}

void swerve_counters_add(struct swerve_counters *total, const struct swerve_counters *part)
{
    for (size_t i = 0; i < SWERVE_VERDICTS; i++)
        total->verdicts[i] += swerve_read_shared(part->verdicts[i]);
    for (size_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        total->adjacencies[i] += swerve_read_shared(part->adjacencies[i]);
}
