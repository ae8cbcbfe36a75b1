/*
 * Names from release 0.1 that have since changed. Programs that use them still compile. New code
 * should use the names on the right.
 *
 * A macro for a member's name would also rename a program's own variables, so each renamed member
 * shares a union with its old name instead:
 *
 *   swerve_packet.hurried     fast_path_only
 *   swerve_search.way         egress
 */
#ifndef SWERVE_RELEASED_NAMES_H
#define SWERVE_RELEASED_NAMES_H

#define SWERVE_HELD SWERVE_LIVE_OR_DAMPED
#define swerve_way swerve_egress /* a struct's tag, which a typedef cannot alias */

#define swerve_age_header swerve_decrement_ttl
#define swerve_entry_rest swerve_label_class_and_ttl
#define swerve_flush swerve_pop_to_context
#define swerve_packet_rest swerve_packet_bytes_from

#endif
