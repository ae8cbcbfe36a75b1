/*
 * Keeps the forwarding function within the budget of the BPF verifier. Freestanding.
 *
 * The verifier follows an inlined function once for every path that reaches it, but checks a global
 * function only once. So lengthy functions are called as SWERVE_APART(f)(...). Outside BPF that is
 * f itself. In BPF it is f_apart(), which the back end defines to call f through a global function.
 * Each f_apart() is declared next to its f.
 */
#ifndef SWERVE_APART_H
#define SWERVE_APART_H

#ifdef __bpf__
#define SWERVE_APART(function) function##_apart
#else
#define SWERVE_APART(function) function
#endif

/*
 * The same, for functions that a BPF back end written for release 0.1 does not define. They are
 * inlined unless the back end defines SWERVE_ALL_APART before it includes any header.
 */
#if defined(__bpf__) && defined(SWERVE_ALL_APART)
#define SWERVE_OPTIONALLY_APART(function) function##_apart
#else
#define SWERVE_OPTIONALLY_APART(function) function
#endif

#endif
