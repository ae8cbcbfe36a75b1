/*
 * The kernel back end, in which Linux forwards and Swerve only repairs. It has three programs:
 *
 *   ingress --> routing, firewall, NAT --> egress --> the port's qdisc
 *      |  ^                                  |           ^
 *      v  |                                  v           |
 *      +--+----------- segmenter ------------+-----------+
 *
 * docs/kernel.md follows a packet through them.
 */
#include "ebpf/tc/egress.bpf.h"
#include "ebpf/tc/ingress.bpf.h"
#include "ebpf/tc/segmenter.bpf.h"

/* The kernel lends its routing table and its devices only to programs that declare this. */
const char declared_license[] SEC("license") = "GPL";
