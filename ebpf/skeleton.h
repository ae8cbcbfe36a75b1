/* Include this before a generated skeleton. */
#ifndef EBPF_SKELETON_H
#define EBPF_SKELETON_H

#include <bpf/libbpf.h>

#ifdef __clang_analyzer__
/*
 * The analyser assumes that a system library's function frees nothing, and so reports a leak in the
 * generated skeleton. A function that it does not know avoids that.
 */
void destroy_skeleton(struct bpf_object_skeleton *skeleton);
#define bpf_object__destroy_skeleton destroy_skeleton
#endif

#endif
