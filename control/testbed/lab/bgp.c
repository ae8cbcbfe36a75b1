/*
 * The configurations of BGP: a full mesh of iBGP between the routers' loopbacks, with a session for
 * each family, and eBGP from each exit to its transit AS. No label or tunnel is involved, so every
 * router forwards by its own copy of the routes.
 */
#include "control/testbed/lab/internal.h"
#include "control/testbed/lab/script.h"

/* Private AS numbers, of RFC 6996. */
enum {
    OWN_AS = 64512,
    FIRST_TRANSIT_AS = 64600
};

/* Long enough for a session to outlast any outage that a test makes. */
enum {
    HOLD_SECONDS = 180
};

static const char *const family_names[] = {[SWERVE_IPV4] = "ipv4", [SWERVE_IPV6] = "ipv6"};

struct session {
    uint32_t family;
    struct swerve_prefix own, peer;
    uint32_t own_as, peer_as;
    uint32_t preference; /* of the routes that an eBGP session brings */
};

typedef VECTOR(struct session) session_list;

static struct session transit_session(uint32_t rank, uint32_t family, enum transit_side side)
{
    const uint32_t numbers[] = {[SIDE_EXIT] = OWN_AS, [SIDE_TRANSIT] = FIRST_TRANSIT_AS + rank};

    return (struct session){.family = family,
                            .own = lab_transit_address(rank, family, side),
                            .peer = lab_transit_address(rank, family, !side),
                            .own_as = numbers[side],
                            .peer_as = numbers[!side],
                            .preference = 100 + LAB_MAX_ROUTERS - rank};
}

static session_list list_sessions(struct lab *lab, uint32_t router, uint32_t family)
{
    session_list sessions = {0};

    for (uint32_t peer = 0; peer < lab->topology->routers.count; peer++)
        if (peer != router)
            VECTOR_PUSH(&lab->pool, sessions,
                        {.family = family,
                         .own = lab_loopback(router, family),
                         .peer = lab_loopback(peer, family),
                         .own_as = OWN_AS,
                         .peer_as = OWN_AS});
    if (lab->routers[router].transit_port)
        VECTOR_PUSH(&lab->pool, sessions,
                    transit_session(lab->routers[router].exit_rank, family, SIDE_EXIT));
    return sessions;
}

static void add_frr_session(struct script *script, const struct session *session)
{
    struct swerve_prefix_text peer = swerve_address_format(&session->peer);

    script_add(script, " neighbor %s remote-as %u", peer.text, session->peer_as);
    script_add(script, " neighbor %s update-source %s", peer.text,
               swerve_address_format(&session->own).text);
    script_add(script, " neighbor %s timers connect 1", peer.text);
    script_add(script, " address-family %s unicast", family_names[session->family]);
    script_add(script, "  neighbor %s activate", peer.text);
    script_add(script, "  neighbor %s %s", peer.text,
               session->peer_as == OWN_AS ? "next-hop-self" : "route-map transit in");
    script_add(script, " exit-address-family");
}

const char *lab_frr_bgp(struct lab *lab, uint32_t router)
{
    const struct lab_router *own = &lab->routers[router];
    struct swerve_prefix id = lab_loopback(router, SWERVE_IPV4);
    struct script script = {0};

    /* By default, the route map would have all routes sent again five seconds after the start. */
    if (own->transit_port)
        script_add(&script,
                   "bgp route-map delay-timer 1\nroute-map transit permit 1\n"
                   " set local-preference %u\nexit",
                   transit_session(own->exit_rank, SWERVE_IPV4, SIDE_EXIT).preference);
    script_add(&script,
               "router bgp %d\n bgp router-id %s\n timers bgp %d %d\n no bgp default ipv4-unicast\n"
               " no bgp ebgp-requires-policy\n no bgp network import-check",
               OWN_AS, swerve_address_format(&id).text, HOLD_SECONDS / 3, HOLD_SECONDS);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        session_list sessions = list_sessions(lab, router, family);
        struct swerve_prefix customer = lab_piece(RANGE_CUSTOMERS, family, router);

        VECTOR_EACH (session, sessions)
            add_frr_session(&script, session);
        if (own->customer.netns)
            script_add(&script, " address-family %s unicast\n  network %s\n exit-address-family",
                       family_names[family], swerve_prefix_format(&customer).text);
    }
    return script_finish(&script, &lab->pool);
}

/* `exported` is a condition in BIRD's filter language. */
static void add_bird_session(struct script *script, const struct session *session,
                             const char *exported)
{
    script_add(script, "protocol bgp {\n  local %s as %u;\n  neighbor %s as %u;",
               swerve_address_format(&session->own).text, session->own_as,
               swerve_address_format(&session->peer).text, session->peer_as);
    script_add(script,
               "  hold time %d; connect delay time 1; connect retry time 1; error wait time 1, 1;",
               HOLD_SECONDS);
    if (session->own_as != session->peer_as)
        script_add(script, "  default bgp_local_pref %u;", session->preference);
    script_add(script, "  %s { import all; export where %s; next hop self; };\n}",
               family_names[session->family], exported);
}

/* Adds static routes for `count` subnets of a range, so that BGP announces them. */
static void add_bird_routes(struct script *script, enum lab_range use, uint32_t family,
                            uint32_t first, uint32_t count)
{
    script_add(script, "protocol static {\n  %s;", family_names[family]);
    for (uint32_t number = first; number < first + count; number++) {
        struct swerve_prefix prefix = lab_piece(use, family, number);

        script_add(script, "  route %s unreachable;", swerve_prefix_format(&prefix).text);
    }
    script_add(script, "}");
}

const char *lab_bird_bgp(struct lab *lab, uint32_t router)
{
    struct script script = {0};

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        session_list sessions = list_sessions(lab, router, family);

        VECTOR_EACH (session, sessions)
            add_bird_session(&script, session, "source ~ [RTS_BGP, RTS_STATIC]");
        if (lab->routers[router].customer.netns)
            add_bird_routes(&script, RANGE_CUSTOMERS, family, router, 1);
    }
    return script_finish(&script, &lab->pool);
}

/* One BIRD speaks for all transit ASes. */
const char *lab_internet_bgp(struct lab *lab)
{
    struct script script = {0};

    script_add(&script, "log stderr all;\nrouter id %s;\nprotocol device {}",
               swerve_address_format(&lab->internet.addresses[SWERVE_IPV4]).text);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        script_add(&script, "protocol kernel { %s { export where source = RTS_BGP; }; }",
                   family_names[family]);
        add_bird_routes(&script, RANGE_INTERNET, family, 0, lab_announced(lab, family));
        for (uint32_t rank = 0; rank < lab->options.exits.count; rank++) {
            struct session session = transit_session(rank, family, SIDE_TRANSIT);

            add_bird_session(&script, &session, "source = RTS_STATIC");
        }
    }
    return script_finish(&script, &lab->pool);
}
