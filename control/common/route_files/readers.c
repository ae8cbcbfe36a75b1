#include "control/common/route_files/readers.h"

static bool find_next_hop(struct route_reader *reader, const char *name, uint16_t *value,
                          struct swerve_error *error)
{
    struct route_table *table = reader->table;
    uint32_t index = index_find_name(&table->names, name);

    if (index == NONE) {
        if (!text_check_name(name, ROUTES_MAX_NAME, error))
            return false;
        if (table->next_hops.count == ROUTES_MAX_NEXT_HOPS)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "'%.80s' is past the limit of %d next hops", name,
                                  ROUTES_MAX_NEXT_HOPS);
        index = table->next_hops.count;
        index_add_name(&table->pool, &table->names, name, index);
        VECTOR_PUSH(
            &table->pool, table->next_hops,
            {pool_string(&table->pool, name),
             pool_printf(&table->pool, "%s%s%u", reader->path, reader->unit, reader->number)});
    }
    *value = (uint16_t)(index + 1);
    return true;
}

bool routes_add(struct route_reader *reader, const struct swerve_prefix *prefix,
                const char *next_hop, struct swerve_error *error)
{
    struct route_table *table = reader->table;
    struct swerve_route route = {*prefix, SWERVE_NO_ROUTE};

    if (table->changes[SWERVE_IPV4].count + table->changes[SWERVE_IPV6].count == ROUTES_MAX)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%s is past the limit of %d routes",
                              swerve_prefix_format(prefix).text, ROUTES_MAX);
    if (next_hop && !find_next_hop(reader, next_hop, &route.value, error))
        return false;
    VECTOR_PUSH(&table->pool, table->changes[prefix->family], route);
    return true;
}
