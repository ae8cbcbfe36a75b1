/*
 * A link-state database, as IS-IS and OSPF both have it: routers and LANs, each with its own half
 * of every link. lsdb_build() pairs the halves, and finds the subnet by which routers know each
 * link.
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

/* An area, or a level. */
struct lsdb_area {
    const char *name;
    VECTOR(struct lsdb_node *) nodes;
    struct index ids;
};

struct lsdb {
    struct reading *reading;
    VECTOR(struct lsdb_area *) areas;
    struct lsdb_area *area;   /* that is being read */
    struct lsdb_area outside; /* OSPF's external routes, which belong to no area */
};

/* These find it, or add it. */
bool lsdb_enter_area(struct lsdb *lsdb, const char *name, struct swerve_error *error);
struct lsdb_node *lsdb_node(struct lsdb *lsdb, struct lsdb_area *area, const char *id,
                            struct swerve_error *error);

/* The same in the area at hand, for the node's own advertisement, which may come only once. */
struct lsdb_node *lsdb_define(struct lsdb *lsdb, const char *id, bool is_lan,
                              struct swerve_error *error);

/* NULL unless it has been defined. */
struct lsdb_node *lsdb_find(const struct lsdb_area *area, const char *id);

bool lsdb_add_edge(struct lsdb *lsdb, struct lsdb_node *node, const char *to, const char *metric,
                   struct swerve_error *error);
bool lsdb_add_stub(struct lsdb *lsdb, struct lsdb_node *node, const char *prefix,
                   enum route_kind kind, const char *metric, struct swerve_error *error);

/* Notes labels that the IGP uses, or the index of a SID, whether or not the topology takes them. */
bool lsdb_add_labels(struct lsdb *lsdb, const char *first, const char *count,
                     struct swerve_error *error);
bool lsdb_add_sid(struct lsdb *lsdb, const char *index, struct swerve_error *error);

/* Halves of links whose other half is missing. No IGP uses them. */
uint32_t lsdb_count_one_way(const struct lsdb_area *area);

/* lsdb_build.c */
bool lsdb_build(struct lsdb *lsdb, struct swerve_error *error);

/*
 * Whether a line begins with these words, in any letter case. A "%" among them stands for any word,
 * and is stored in `values` in turn, without the brackets or comma after it.
 */
bool lsdb_match(const struct line_reader *line, const char *pattern, const char **values);

/* The same, asked of each of a text's first lines. */
bool lsdb_text_has(struct reading *reading, const char *pattern);

#endif
