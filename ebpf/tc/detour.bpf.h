/*
 * The programs on the ports never change a packet. They send it through the segmenter, a veth pair
 * without offloads, to the program that does. The job goes along in the packet's control block.
 */
#ifndef EBPF_TC_DETOUR_BPF_H
#define EBPF_TC_DETOUR_BPF_H

#include "ebpf/tc/context.bpf.h"

/* The numbers are unlike anything else that the kernel leaves in a control block. */
enum job {
    JOB_RECEIVE = 0x5e57a100, /* it has come with a label or in a tunnel, or is an echo */
    JOB_REPAIR,
    JOB_REJECT, /* it is the router's own, and has no route */
    JOB_DONE    /* it is coming back from JOB_RECEIVE, for the kernel */
};

/* Indexes in the control block. */
enum {
    NOTE_JOB,
    NOTE_PORT,
    NOTE_HASH,
    NOTE_PRIORITY /* which a veth would reset, and a shaper may need */
};

SWERVE_INLINE int take_detour(struct __sk_buff *context, enum job job, uint32_t port, uint32_t hash)
{
    context->cb[NOTE_JOB] = job;
    context->cb[NOTE_PORT] = port;
    context->cb[NOTE_HASH] = hash;
    context->cb[NOTE_PRIORITY] = context->priority;
    return (int)bpf_redirect(setup.segmenter_in, 0);
}

#endif
