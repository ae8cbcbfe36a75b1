/* Writes a link list. It has what the input gave, and omits what reading it would assign again. */
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/readers.h"
#include "dataplane/tables/tables.h"

/* Quotes a name that could be taken for a keyword, a setting, or the start of another format. */
static void print_name(FILE *out, const char *before, const char *name)
{
    bool plain =
        !text_is_among(name, "router|lan|prefix|route|srlg|virtualrouter|virtuallink|policy|"
                             "graph|digraph|strict|nodes|meta|area") &&
        !strpbrk(name, " \"#=[({<") && !strstr(name, "\u00a0");

    fprintf(out, "%s%s", before, plain ? "" : "\"");
    for (; *name; name++)
        fprintf(out, *name == '"' ? "\"%c" : "%c", *name);
    fputs(plain ? "" : "\"", out);
}

static bool has_settings(const struct router *router)
{
    return router->overloaded || router->lacks_swerve || router->given || router->located ||
           router->edge_ports.count || router->finds_edge_ports ||
           router->max_stack != SWERVE_MAX_LABELS;
}

/*
 * Whether the links alone name the routers in their present order. The order must be kept, because
 * assigned SIDs and addresses depend on it.
 */
static bool links_give_order(const struct topology *topology)
{
    uint32_t named = 0;

    VECTOR_EACH (link, topology->links) {
        for (uint32_t side = 0; side < link_end_count(link); side++) {
            if (link->ends[side].router > named)
                return false;
            named += link->ends[side].router == named;
        }
    }
    return named == topology->routers.count;
}

static void print_router(FILE *out, const struct router *router)
{
    const char *before = " edge=";

    print_name(out, "\nrouter ", router->name);
    fputs(router->overloaded ? " overloaded" : "", out);
    fputs(router->lacks_swerve ? " no-swerve" : "", out);
    if (router->given & GIVEN_SID)
        fprintf(out, " sid=%u", router->sid);
    if (router->given & GIVEN_SRGB)
        fprintf(out, " srgb=%u-%u", router->srgb_first, router->srgb_last);
    if (router->max_stack != SWERVE_MAX_LABELS)
        fprintf(out, " max-stack=%u", router->max_stack);
    VECTOR_EACH (port, router->edge_ports) {
        fprintf(out, "%s%s", before, *port);
        before = ",";
    }
    if (router->finds_edge_ports)
        fprintf(out, "%s*", before);
    if (router->located)
        fprintf(out, " at=%.15g,%.15g", router->x, router->y);
}

static void print_ends(FILE *out, const struct link *link)
{
    const struct link_end *ends = link->ends, *past = ends + link_end_count(link);

    for (const struct link_end *end = ends; link->given & GIVEN_PORTS && end < past; end++)
        fprintf(out, "%s%s", end == ends ? " ports=" : ",", end->port);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        for (const struct link_end *end = ends; link->given & 1U << family && end < past; end++)
            fprintf(out, "%s%s",
                    end > ends ? ","
                    : family   ? " ipv6="
                               : " ipv4=",
                    swerve_prefix_format(&end->addresses[family]).text);
    for (const struct link_end *end = ends; link->given & GIVEN_LABELS && end < past; end++)
        fprintf(out, "%s%u", end == ends ? " labels=" : ",", end->label);
    for (const struct link_end *end = ends;
         ends->contact.length && past[-1].contact.length && end < past; end++)
        fprintf(out, "%s%s", end == ends ? " contact=" : ",",
                swerve_address_format(&end->contact).text);
}

static void print_link(FILE *out, const struct topology *topology, const struct link *link)
{
    const struct link_end *ends = link->ends;
    bool joins_two = link->lan == NONE;

    print_name(out, "\n", topology_name(topology, ends[0].router));
    print_name(out, " ",
               joins_two ? topology_name(topology, ends[1].router)
                         : topology->lans.items[link->lan].name);
    fprintf(out, " %u", ends[0].cost);
    if (joins_two && ends[1].cost != ends[0].cost)
        fprintf(out, " %u", ends[1].cost);
    if (ends[0].capacity)
        fprintf(out, " %s", quantity_format_rate(ends[0].capacity).text);
    if (joins_two && ends[1].capacity != ends[0].capacity)
        fprintf(out, " reverse-capacity=%s", quantity_format_rate(ends[1].capacity).text);
    if (link->subnet.length)
        fprintf(out, " subnet=%s", swerve_prefix_format(&link->subnet).text);
    print_ends(out, link);
    if (link->mtu)
        fprintf(out, " mtu=%u", link->mtu);
    VECTOR_EACH (srlg, link->srlgs)
        print_name(out, srlg == link->srlgs.items ? " srlg=" : ",",
                   topology->srlgs.items[*srlg].name);
}

static void print_prefix(FILE *out, const struct topology *topology, const struct prefix *prefix)
{
    VECTOR_EACH (owner, prefix->owners) {
        fprintf(out, "\nprefix %s", swerve_prefix_format(&prefix->prefix).text);
        print_name(out, " ", topology_name(topology, owner->router));
        if (owner->metric)
            fprintf(out, " metric=%u", owner->metric);
        if (prefix->owners.count > 1 && owner == prefix->owners.items)
            fprintf(out, " sid=%u", prefix->sid);
    }
}

static void print_overlay(FILE *out, const struct topology *topology)
{
    VECTOR_EACH (router, topology->overlay.routers) {
        print_name(out, "\nvirtual-router ", router->name);
        print_name(out, " ", topology_name(topology, router->host));
    }
    VECTOR_EACH (link, topology->overlay.links) {
        print_name(out, "\nvirtual-link ", virtual_link_end(topology, link, 0));
        print_name(out, " ", virtual_link_end(topology, link, 1));
        fprintf(out, link->index ? " %u index=%u" : " %u", link->cost, link->index);
    }
}

void link_list_write_policy(FILE *out, const struct topology *topology, const struct policy *policy)
{
    print_name(out, "policy ", topology_name(topology, policy->source));
    print_name(out, " ", topology_name(topology, policy->destination));
    VECTOR_EACH (waypoint, policy->waypoints) {
        fprintf(out, " %s", waypoint_kind_names[waypoint->kind]);
        print_name(out, " ", topology_name(topology, waypoint->router));
        if (waypoint->kind == WAYPOINT_LINK)
            print_name(out, " ", topology_name(topology, waypoint->far));
        if (waypoint->index)
            fprintf(out, " %u", waypoint->index);
    }
    if (policy->has_prefix)
        fprintf(out, " prefix=%s", swerve_prefix_format(&policy->prefix).text);
}

void link_list_write(FILE *out, const struct topology *topology)
{
    bool lists_routers = !links_give_order(topology);

    fprintf(out, "# %u routers, %u links", topology->routers.count, topology_count_links(topology));
    VECTOR_EACH (router, topology->routers)
        lists_routers |= has_settings(router);
    VECTOR_EACH (router, topology->routers)
        if (lists_routers)
            print_router(out, router);
    VECTOR_EACH (lan, topology->lans)
        print_name(out, "\nlan ", lan->name);
    VECTOR_EACH (link, topology->links)
        print_link(out, topology, link);
    for (uint32_t i = 0; i < topology->given_prefixes; i++)
        print_prefix(out, topology, &topology->prefixes.items[i]);
    VECTOR_EACH (route, topology->routes) {
        print_name(out, "\nroute ", topology_name(topology, route->router));
        fprintf(out, " %s", swerve_prefix_format(&route->prefix).text);
        print_name(out, " ", topology_name(topology, route->exit));
    }
    print_overlay(out, topology);
    VECTOR_EACH (policy, topology->policies) {
        fputc('\n', out);
        link_list_write_policy(out, topology, policy);
    }
}
