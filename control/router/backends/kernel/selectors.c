#include "control/router/backends/kernel/selectors.h"

#include <string.h>

static uint64_t leading_ones(uint32_t count)
{
    return count >= 64 ? UINT64_MAX : ~(UINT64_MAX >> count);
}

static struct swerve_key mask_of(const struct swerve_prefix *prefix)
{
    return (struct swerve_key){leading_ones(prefix->length),
                               leading_ones(prefix->length > 64 ? prefix->length - 64U : 0)};
}

static struct tc_rule translate(const struct netlink_rule *rule,
                                const struct netlink_interfaces *interfaces)
{
    const struct netlink_link *link = netlink_link_named(interfaces, rule->interface);
    /* A rule for an interface that is missing matches nothing, and no ifindex is this high. */
    uint32_t ifindex = link ? link->ifindex : UINT32_MAX;

    return (struct tc_rule){.source = swerve_prefix_key(&rule->source),
                            .source_mask = mask_of(&rule->source),
                            .destination = swerve_prefix_key(&rule->destination),
                            .destination_mask = mask_of(&rule->destination),
                            .family = rule->destination.family,
                            .mark = rule->mark,
                            .mark_mask = rule->mark_mask,
                            .ifindex = *rule->interface ? ifindex : 0};
}

void selectors_publish(struct tc_setup *setup, const struct generation *generation,
                       const struct netlink_interfaces *interfaces)
{
    struct tc_rule rules[TC_MAX_RULES];
    uint32_t count = 0;
    bool overflows[SWERVE_FAMILIES] = {0};

    VECTOR_EACH (rule, generation->rules) {
        if (count < TC_MAX_RULES - SWERVE_FAMILIES)
            rules[count++] = translate(rule, interfaces);
        else
            overflows[rule->destination.family] = true;
    }
    /* Those that do not fit become one that may match anything. */
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (overflows[family])
            rules[count++] = (struct tc_rule){.family = family, .stands_for_many = true};
    memcpy(setup->rules, rules, count * sizeof rules[0]);
    swerve_publish(setup->rule_count, count);
}
