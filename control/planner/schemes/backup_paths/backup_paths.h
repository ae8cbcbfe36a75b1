/* Backup paths: each link has one, and those of links that fail together nest without a loop. */
#ifndef BACKUP_PATHS_BACKUP_PATHS_H
#define BACKUP_PATHS_BACKUP_PATHS_H

#include "control/planner/core/scheme.h"

enum backup_method {
    BACKUP_AUTO,
    BACKUP_EXACT,
    BACKUP_HEURISTIC
};

struct backup_paths_settings {
    uint32_t method;     /* an enum backup_method */
    uint32_t max_labels; /* of one backup path; 0 for as many as the routers can push */
};

struct backup_paths_summary {
    const char *method;      /* the one that was used */
    bool optimal;            /* no other choice of paths protects more links */
    uint32_t shortest_cycle; /* of dependencies; 0 if there is none */
    uint64_t unprotected_links[TOPOLOGY_MAX_LINKS / 64 + 1]; /* a bit for each link */
};

extern const struct scheme scheme_backup_paths;

static inline const struct backup_paths_summary *
backup_paths_summary(const struct plan_summary *summary)
{
    return SUMMARY_DETAILS(const struct backup_paths_summary, summary);
}

/* True for one direction of each link that has no backup path. */
bool backup_paths_leaves_unprotected(const struct topology *topology,
                                     const struct plan_summary *summary,
                                     const struct adjacency *adjacency);

#endif
