/*
 * A link-state database, in the form that IS-IS and OSPF share. Its nodes are routers and LANs
 * (pseudonodes). Each node advertises edges, which are its own halves of links, and stubs, which
 * are prefixes. lsdb_build() pairs the halves into links, and finds each link's subnet.
 */
#ifndef IGP_LSDB_H
#define IGP_LSDB_H

#include "control/planner/formats/readers.h"

struct lsdb_edge {
    const char *to; /* a node's id */
    uint32_t metric, label;
    struct swerve_prefix address; /* of the interface; of length 0 if the database does not say */
    uint32_t line;
    bool used;
};

/* In OSPF's order of preference (RFC 2328 section 11). */
enum route_kind {
    ROUTE_INTRA_AREA,
    ROUTE_INTER_AREA,
    ROUTE_EXTERNAL_1,
    ROUTE_EXTERNAL_2
};

struct lsdb_stub {
    struct swerve_prefix prefix;
    enum route_kind kind;
    uint32_t metric, sid; /* the SID may be NONE */
    uint32_t line;
};

struct lsdb_node {
    const char *id, *name;
    bool is_lan, overloaded;
    bool has_wide_edges, has_wide_stubs; /* IS-IS */
    uint32_t line;                       /* 0 until its own advertisement is read */
    struct swerve_prefix address;        /* a router's ID, or a LAN's subnet; or of length 0 */
    uint32_t srgb_first, srgb_size, max_stack; /* 0 if not advertised */
    VECTOR(struct lsdb_edge) edges;
    VECTOR(struct lsdb_stub) stubs;
    uint32_t index; /* of the router, once it is built */
};

/* An OSPF area, or an IS-IS level. */
struct lsdb_area {
    const char *name;
    VECTOR(struct lsdb_node *) nodes;
    struct index ids;
};

struct lsdb {
    struct reading *reading;
    VECTOR(struct lsdb_area *) areas;
    struct lsdb_area *area;   /* the one that is being read */
    struct lsdb_area outside; /* OSPF's external routes, which belong to no area */
};

/* These find the area or node, and add it if it is new. */
bool lsdb_enter_area(struct lsdb *lsdb, const char *name, struct swerve_error *error);
struct lsdb_node *lsdb_node(struct lsdb *lsdb, struct lsdb_area *area, const char *id,
                            struct swerve_error *error);

/* Like lsdb_node() in the current area, for the node's own advertisement. A second is an error. */
struct lsdb_node *lsdb_define(struct lsdb *lsdb, const char *id, bool is_lan,
                              struct swerve_error *error);

/* Returns NULL unless the node's own advertisement has been read. */
struct lsdb_node *lsdb_find(const struct lsdb_area *area, const char *id);

bool lsdb_add_edge(struct lsdb *lsdb, struct lsdb_node *node, const char *to, const char *metric,
                   struct swerve_error *error);
bool lsdb_add_stub(struct lsdb *lsdb, struct lsdb_node *node, const char *prefix,
                   enum route_kind kind, const char *metric, struct swerve_error *error);

/* These record labels or a SID index as used by the IGP, so that Swerve assigns others. */
bool lsdb_add_labels(struct lsdb *lsdb, const char *first, const char *count,
                     struct swerve_error *error);
bool lsdb_add_sid(struct lsdb *lsdb, const char *index, struct swerve_error *error);

/* Counts the edges that fail the two-way check, and which the IGP therefore ignores. */
uint32_t lsdb_count_one_way(const struct lsdb_area *area);

/* Chooses an area, and adds its routers, links and prefixes to the topology. */
bool lsdb_build(struct lsdb *lsdb, struct swerve_error *error);

/*
 * Whether the line begins with the words of `pattern`, in any letter case. Each "%" matches any
 * word. Those words are stored in `values`, unless that is NULL, without a trailing ')' or ','.
 */
bool lsdb_match(const struct line_reader *line, const char *pattern, const char **values);

/* Whether any line in the first megabyte of the file matches the pattern. */
bool lsdb_text_has(struct reading *reading, const char *pattern);

#endif
