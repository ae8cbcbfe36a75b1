/* Encodes a repair for a document: its segments become tunnels, or the labels that their
 * readers know. */
#ifndef EXPORT_HOP_H
#define EXPORT_HOP_H

#include "control/planner/core/planner.h"

/* `segments` is the array that the repair's first_segment is an index into. */
struct config_hop plan_export_hop(const struct planner *planner, struct config *config,
                                  const struct repair *repair, const struct segment *segments,
                                  uint32_t destination);

/* Appends the address at which the segment's tunnel ends to the document's tunnel_ends. */
void plan_export_tunnel(const struct topology *topology, struct config *config,
                        const struct segment *segment);

#endif
