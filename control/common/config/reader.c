#include "control/common/config/reader.h"

#include "control/common/yang/stream.h"

bool reader_each(struct reader *reader, const struct lyd_node *parent, const char *list,
                 entry_reader *read, struct swerve_error *error)
{
    YANG_EACH (entry, parent, list) {
        reader->culprit = entry;
        if (!read(reader, entry, error))
            return false;
    }
    return true;
}

struct visit {
    struct reader *reader;
    entry_reader *read;
    struct swerve_error *error;
};

static bool visit_entry(void *context, const struct lyd_node *entry)
{
    const struct visit *visit = context;

    return visit->read(visit->reader, entry, visit->error);
}

bool reader_each_deferred(struct reader *reader, const struct lyd_node *parent, const char *list,
                          struct deferred_list deferred, entry_reader *read,
                          struct swerve_error *error)
{
    if (!deferred.text)
        return reader_each(reader, parent, list, read, error);
    /* If the document gives the list twice, only libyang can validate the two parts together. */
    if (!parent || yang_child(parent, list))
        return false;

    const struct lysc_node *schema =
        lys_find_child(parent->schema, parent->schema->module, list, 0, LYS_LIST, 0);
    struct visit visit = {reader, read, error};

    return yang_stream_list(schema, deferred.text, deferred.size, visit_entry, &visit);
}

const char *reader_copy_string(struct reader *reader, const struct lyd_node *parent,
                               const char *leaf)
{
    const char *text = yang_string(parent, leaf);

    return text ? pool_string(&reader->config->pool, text) : NULL;
}

uint32_t reader_find_adjacency(const struct reader *reader, uint32_t id)
{
    return index_find(&reader->adjacency_ids, &id, sizeof id);
}
