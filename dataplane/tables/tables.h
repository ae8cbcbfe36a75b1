/*
 * Everything that forwarding reads, as one flat image without pointers. Freestanding.
 *
 *   prefix --FIB--------+                       +-> primary --+-> adjacency -> port
 *                       +-> path list -> path --+             |       |
 *   label --label page--+                       +-> repairs --+   backup path
 *
 *   context label and dead adjacency ---------------> repairs
 *
 * A path list may be a selector, which picks another list by how the packet came in. Policies and
 * virtual routers use selectors, so they cost nothing to traffic that has neither.
 *
 * A failure clears bits in `live` and touches nothing else.
 *
 * The builder replaces path lists, backup paths, label bindings, the array of context entries and
 * that of tunnel addresses while packets flow, each with one store. Read each such word once, with
 * swerve_read_shared().
 */
#ifndef SWERVE_TABLES_H
#define SWERVE_TABLES_H

#include "../fib/fib.h"
#include "released_names.h"

enum {
    /* The version of the pinned layout; see SWERVE_ASSERT_LAYOUT below. */
    SWERVE_LAYOUT = 2,

    SWERVE_MAX_PORTS = 256,
    SWERVE_VLANS = 4096,
    SWERVE_MAX_ADJACENCIES = 1024,
    SWERVE_MAX_PATH_LISTS = 65536,
    SWERVE_MAX_PATHS = 64,  /* equal-cost primaries in one path list */
    SWERVE_MAX_LABELS = 32, /* pushed by one router */
    SWERVE_MAX_STACK = 64,  /* on one packet, as far as hashing and ICMP look */
    SWERVE_MAX_TUNNELS = 4, /* nested by one router */
    SWERVE_MAX_TUNNEL_CLAIMS = 16,
    SWERVE_MAX_ENCAPSULATIONS = 1 << (32 - SWERVE_OFFSET_BITS),
    SWERVE_MAX_REPAIRS = 7, /* for one primary */
    SWERVE_MAX_HOPS = 1 + SWERVE_MAX_REPAIRS,
    /* A virtual router's MAC address is its port's, with its number XORed into the top six bits. */
    SWERVE_MAX_VIRTUAL_ROUTERS = 63,
    SWERVE_VIRTUAL_MAC_SHIFT = 42,
    SWERVE_CONTEXT_ENTRY_BITS = 22,
    /*
     * An adjacency has two bits in `live`. Bit `adjacency` is set if traffic may use it. Bit
     * SWERVE_LIVE_OR_DAMPED + `adjacency` is also set while the link is damped: up again, but not
     * yet trusted. A damped link is used only for packets that would otherwise be dropped.
     */
    SWERVE_LIVE_OR_DAMPED = SWERVE_MAX_ADJACENCIES,
    SWERVE_LIVE_WORDS = 2 * SWERVE_MAX_ADJACENCIES / 64,
    SWERVE_MAX_PROBES = 65536, /* probe 0 stands for a hop that needs none */
    SWERVE_OWN_ADDRESS_BITS = 10,
    SWERVE_OWN_ADDRESS_SLOTS = 1 << SWERVE_OWN_ADDRESS_BITS,

    SWERVE_FIRST_LABEL = 16, /* RFC 3032 section 2.1 reserves those below */
    SWERVE_LAST_LABEL = (1 << 20) - 1,
    SWERVE_LABEL_PAGE = 1024,

    /* Two path-list indexes have no list: 0 is SWERVE_NO_ROUTE, and 1 is the router itself. */
    SWERVE_LOCAL = 1,
    SWERVE_FIRST_PATH_LIST = 2,
};

/* An adjacency, and a ready-made header to put on the packets that are sent to it. */
struct swerve_hop {
    union {
        /* Its heap offset. The bits above SWERVE_OFFSET_BITS are its enum swerve_encapsulation. */
        uint32_t header;
        uint32_t labels; /* the same, for a label stack, whose kind is 0 */
    };
    union {
        uint8_t header_words; /* its size in 32-bit words; 0 for no encapsulation */
        uint8_t label_count;  /* the same, for a label stack */
    };
    uint8_t virtual_router; /* of the neighbour, from 1; or 0 for the neighbour itself */
    uint16_t adjacency;
};

/* Hops in order of preference. In a path list the first is the primary. */
struct swerve_path {
    uint16_t hop_count;
    bool backed_up; /* may take the backup path of the primary's link */
    struct swerve_hop hops[];
};

/* How a packet came in, which indexes a selector. Virtual router n is SWERVE_FROM_EDGE + n. */
enum swerve_entrance {
    SWERVE_FROM_CORE,
    SWERVE_FROM_EDGE,
    SWERVE_ENTRANCES = SWERVE_FROM_EDGE + 1 + SWERVE_MAX_VIRTUAL_ROUTERS
};

/* swerve_list_kind_of() tells which of these a list is. */
enum swerve_list_kind {
    SWERVE_LIST_PATHS,     /* `path_count` equal-cost struct swerve_path, `path_size` bytes apart */
    SWERVE_LIST_SELECTOR,  /* `path_size` uint16_t path-list indexes, one for each entrance */
    SWERVE_LIST_BLACKHOLE, /* nothing: packets are dropped */
};

struct swerve_path_list {
    uint32_t paths; /* the heap offset of the contents */
    uint16_t path_count, path_size;
};

SWERVE_INLINE enum swerve_list_kind swerve_list_kind_of(struct swerve_path_list list)
{
    if (list.path_count)
        return SWERVE_LIST_PATHS;
    return list.path_size ? SWERVE_LIST_SELECTOR : SWERVE_LIST_BLACKHOLE;
}

/* The repairs for packets with one context label, when one adjacency is down. */
struct swerve_context_entry {
    uint64_t key;
    uint32_t repairs; /* offset of a struct swerve_path */
};

/* `top` is the packet's top label if the tables keep waypoints, and otherwise 0. */
SWERVE_INLINE uint64_t swerve_context_key(uint32_t context, uint32_t adjacency, uint32_t top)
{
    return (uint64_t)context << 32 | adjacency << 20 | top;
}

/* MAC addresses are stored as numbers, so that one store changes them. */
struct swerve_adjacency {
    uint64_t mac;
    uint32_t port;
};

struct swerve_port {
    uint64_t mac;
    uint16_t mtu;
    bool core;       /* accepts labelled packets */
    uint8_t ipv4[4]; /* the sources of ICMP errors; all zero if there is none */
    uint8_t ipv6[16];
};

struct swerve_tables {
    uint32_t layout; /* stays first in every release */
    bool has_vlans;
    uint8_t virtual_routers; /* the highest number of any virtual router */
    /* If set, IP packets that Swerve cannot forward go to the kernel, and are not dropped. */
    bool kernel_has_routes;
    /* If set, the word before each hop's header holds the number of its probe. */
    bool probes_repairs;
    /* Some route is in hold-down, and so differs from the kernel's. Any repair may then loop. */
    bool in_hold_down;
    bool is_degraded;        /* some adjacency that routes lead to is not live */
    uint16_t longest_header; /* in bytes, of any hop that the tables have had */
    /*
     * When the daemon's heartbeat runs out, in nanoseconds of CLOCK_MONOTONIC; 0 for never. After
     * that, XDP leaves all IP packets to the kernel.
     */
    uint64_t expires;
    uint64_t live[SWERVE_LIVE_WORDS];
    uint32_t hash_seed;  /* differs between routers, or their choices would correlate */
    uint32_t path_lists; /* offset of an array of struct swerve_path_list */
    uint32_t max_stack;  /* the most labels that a backup path and its primary may push together */
    /*
     * The range of context labels. The first is special: it marks a packet that has already met as
     * many failures as the plan covers.
     */
    uint32_t first_context, context_count;
    /* The heap offset and length of an array of struct swerve_context_entry, sorted by key. */
    union {
        struct {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
            uint32_t context_entries, context_entry_count;
#else
            uint32_t context_entry_count, context_entries;
#endif
        };
        /* Both, so that one store replaces the array: the offset is the low half. */
        uint64_t contexts __attribute__((aligned(8)));
    };
    bool keeps_waypoints; /* a repair by context label keeps the labels above that label */
    uint32_t backups[SWERVE_MAX_ADJACENCIES]; /* offsets of struct swerve_path, or 0 */
    struct swerve_port ports[SWERVE_MAX_PORTS];
    struct swerve_adjacency adjacencies[SWERVE_MAX_ADJACENCIES];
    /* Offsets of SWERVE_LABEL_PAGE uint16_t path-list indexes; 0 for a page without labels. */
    uint32_t label_pages[(SWERVE_LAST_LABEL + 1) / SWERVE_LABEL_PAGE];
    /* The state of each neighbour's BFD and echo sessions, for the daemon that takes over. */
    uint8_t notes[SWERVE_MAX_ADJACENCIES];
    uint16_t vlans[SWERVE_MAX_PORTS]; /* the VLAN ID of a sub-interface, or 0 */
    /*
     * For a port with sub-interfaces, the offset of SWERVE_VLANS uint16_t; otherwise 0. An entry is
     * 1 + the port number of that VLAN's sub-interface, or 0.
     */
    uint32_t vlan_pages[SWERVE_MAX_PORTS];
    /* For each port, a bit for each address family that the kernel is set not to forward. */
    uint8_t not_forwarded[SWERVE_MAX_PORTS];
    uint16_t ipv6_mtus[SWERVE_MAX_PORTS]; /* 0 unless it is less than the port's MTU */
    bool knows_own_addresses;
    uint32_t own_addresses[SWERVE_OWN_ADDRESS_SLOTS]; /* see own_addresses.h */
    uint64_t unready[SWERVE_MAX_PROBES / 64]; /* a bit for each probe that does not return */
    /* The heap offset of a sorted array, with its length in the high half; 0 without tunnels. */
    uint64_t tunnel_addresses;
    uint64_t tunnel_claims[SWERVE_MAX_TUNNEL_CLAIMS]; /* for both, see tunnel_addresses.h */
    uint64_t punt_secret; /* a MAC address, see punt.h; 0 while there is no slow path */
    /* For each probe, the longest packet with its header that gets through; 0 for the port's MTU.
     */
    uint16_t probe_mtus[SWERVE_MAX_PROBES];
    struct swerve_fib fibs[SWERVE_FAMILIES];
    uint8_t heap[];
};

/*
 * The tables and the counters stay pinned in BPF maps while a daemon is upgraded. If `layout` is
 * its own, the new daemon reads its neighbours' state from the old tables, and goes on counting in
 * the old counters. Programs that use the library also have these offsets compiled in.
 *
 * So if one of these assertions fails, or one in verdict.h, and the layout has been released, raise
 * SWERVE_LAYOUT and the soname before you correct it. The numbers are those of 64-bit machines.
 */
#define SWERVE_ASSERT_LAYOUT(condition)                                        \
    _Static_assert(sizeof(void *) != 8 || (SWERVE_LAYOUT == 2 && (condition)), \
                   "the pinned layout has changed")
#define SWERVE_ASSERT_OFFSET(type, member, offset) \
    SWERVE_ASSERT_LAYOUT(offsetof(struct type, member) == (offset))

SWERVE_ASSERT_OFFSET(swerve_tables, layout, 0);
SWERVE_ASSERT_OFFSET(swerve_tables, has_vlans, 4);
SWERVE_ASSERT_OFFSET(swerve_tables, virtual_routers, 5);
SWERVE_ASSERT_OFFSET(swerve_tables, kernel_has_routes, 6);
SWERVE_ASSERT_OFFSET(swerve_tables, probes_repairs, 7);
SWERVE_ASSERT_OFFSET(swerve_tables, in_hold_down, 8);
SWERVE_ASSERT_OFFSET(swerve_tables, is_degraded, 9);
SWERVE_ASSERT_OFFSET(swerve_tables, longest_header, 10);
SWERVE_ASSERT_OFFSET(swerve_tables, expires, 16);
SWERVE_ASSERT_OFFSET(swerve_tables, live, 24);
SWERVE_ASSERT_OFFSET(swerve_tables, hash_seed, 280);
SWERVE_ASSERT_OFFSET(swerve_tables, path_lists, 284);
SWERVE_ASSERT_OFFSET(swerve_tables, max_stack, 288);
SWERVE_ASSERT_OFFSET(swerve_tables, first_context, 292);
SWERVE_ASSERT_OFFSET(swerve_tables, context_count, 296);
SWERVE_ASSERT_OFFSET(swerve_tables, contexts, 304);
SWERVE_ASSERT_OFFSET(swerve_tables, keeps_waypoints, 312);
SWERVE_ASSERT_OFFSET(swerve_tables, backups, 316);
SWERVE_ASSERT_OFFSET(swerve_tables, ports, 4416);
SWERVE_ASSERT_OFFSET(swerve_tables, adjacencies, 12608);
SWERVE_ASSERT_OFFSET(swerve_tables, label_pages, 28992);
SWERVE_ASSERT_OFFSET(swerve_tables, notes, 33088);
SWERVE_ASSERT_OFFSET(swerve_tables, vlans, 34112);
SWERVE_ASSERT_OFFSET(swerve_tables, vlan_pages, 34624);
SWERVE_ASSERT_OFFSET(swerve_tables, not_forwarded, 35648);
SWERVE_ASSERT_OFFSET(swerve_tables, ipv6_mtus, 35904);
SWERVE_ASSERT_OFFSET(swerve_tables, knows_own_addresses, 36416);
SWERVE_ASSERT_OFFSET(swerve_tables, own_addresses, 36420);
SWERVE_ASSERT_OFFSET(swerve_tables, unready, 40520);
SWERVE_ASSERT_OFFSET(swerve_tables, tunnel_addresses, 48712);
SWERVE_ASSERT_OFFSET(swerve_tables, tunnel_claims, 48720);
SWERVE_ASSERT_OFFSET(swerve_tables, punt_secret, 48848);
SWERVE_ASSERT_OFFSET(swerve_tables, probe_mtus, 48856);
SWERVE_ASSERT_OFFSET(swerve_tables, fibs, 179928);
SWERVE_ASSERT_OFFSET(swerve_tables, heap, 704216);
SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_tables) == 704216);

SWERVE_ASSERT_OFFSET(swerve_port, mac, 0);
SWERVE_ASSERT_OFFSET(swerve_port, mtu, 8);
SWERVE_ASSERT_OFFSET(swerve_port, core, 10);
SWERVE_ASSERT_OFFSET(swerve_port, ipv4, 11);
SWERVE_ASSERT_OFFSET(swerve_port, ipv6, 15);
SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_port) == 32);

SWERVE_ASSERT_OFFSET(swerve_adjacency, mac, 0);
SWERVE_ASSERT_OFFSET(swerve_adjacency, port, 8);
SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_adjacency) == 16);

SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_hop) == 8);
SWERVE_ASSERT_OFFSET(swerve_path, hops, 4);
SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_path_list) == 8);
SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_context_entry) == 16);

/* The element with this index, in an array of `size`-byte elements at a heap offset. */
SWERVE_INLINE const void *swerve_tables_at(const struct swerve_tables *tables, uint32_t offset,
                                           uint32_t index, uint32_t size)
{
    return swerve_heap_at(tables->heap, offset + index * size);
}

SWERVE_INLINE struct swerve_path_list swerve_path_list_at(const struct swerve_tables *tables,
                                                          uint32_t index)
{
    /* One load, since the builder replaces a list with one store. */
    const uint64_t *slot = swerve_tables_at(tables, tables->path_lists, index, sizeof *slot);
    union {
        uint64_t word;
        struct swerve_path_list list;
    } read = {swerve_read_shared(*slot)};

    return read.list;
}

/* An entrance that the selector does not have counts as the core. */
SWERVE_INLINE struct swerve_path_list swerve_selected_list(const struct swerve_tables *tables,
                                                           struct swerve_path_list selector,
                                                           uint32_t entrance)
{
    const uint16_t *index = swerve_tables_at(
        tables, selector.paths, entrance < selector.path_size ? entrance : SWERVE_FROM_CORE,
        sizeof *index);

    return swerve_path_list_at(tables, *index);
}

SWERVE_INLINE bool swerve_is_live(const uint64_t *live, uint32_t adjacency)
{
    return (swerve_read_shared(live[adjacency / 64 % SWERVE_LIVE_WORDS]) >> adjacency % 64) & 1;
}

SWERVE_INLINE bool swerve_is_live_or_damped(const uint64_t *live, uint32_t adjacency)
{
    return swerve_is_live(live, SWERVE_LIVE_OR_DAMPED + adjacency);
}

SWERVE_INLINE uint32_t swerve_hop_probe(const struct swerve_tables *tables, struct swerve_hop hop)
{
    const uint32_t *word = swerve_tables_at(
        tables, (hop.header - (uint32_t)sizeof *word) % (1U << SWERVE_OFFSET_BITS), 0, 0);

#ifdef __bpf__
    /* A mask, since the verifier would follow a branch both ways for every hop of a search. */
    return *word & -swerve_unseen(tables->probes_repairs);
#else
    return tables->probes_repairs ? *word : 0;
#endif
}

/* A repair is ready while its probes return. A hop without a probe is always ready. */
SWERVE_INLINE bool swerve_hop_is_ready(const struct swerve_tables *tables, struct swerve_hop hop)
{
    uint32_t probe = swerve_hop_probe(tables, hop) % SWERVE_MAX_PROBES;

    return !((swerve_read_shared(tables->unready[probe / 64]) >> probe % 64) & 1);
}

SWERVE_INLINE bool swerve_is_context(const struct swerve_tables *tables, uint32_t label)
{
    return label - tables->first_context < tables->context_count;
}

SWERVE_INLINE uint32_t swerve_label_lookup(const struct swerve_tables *tables, uint32_t label)
{
    uint32_t page =
        swerve_read_shared(tables->label_pages[(label & SWERVE_LAST_LABEL) / SWERVE_LABEL_PAGE]);

    if (!page)
        return SWERVE_NO_ROUTE;

    const uint16_t *entry =
        swerve_tables_at(tables, page, label % SWERVE_LABEL_PAGE, sizeof *entry);

    return swerve_read_shared(*entry);
}

#endif
