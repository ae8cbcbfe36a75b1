/* Adds to a syntax tree, and searches it. */
#include "control/planner/formats/syntax_tree.h"

#include "control/common/base/text.h"

struct syntax_node *syntax_add(struct pool *pool, struct syntax_node *parent, const char *name,
                               const char *text, uint32_t line)
{
    struct syntax_node *child = POOL_ARRAY(pool, struct syntax_node, 1);

    *child = (struct syntax_node){.name = name, .text = text, .line = line};
    *(parent->last ? &parent->last->next : &parent->first) = child;
    return parent->last = child;
}

const struct syntax_node *syntax_find(const struct syntax_node *first, const char *names)
{
    while (first && !text_is_among(first->name, names))
        first = first->next;
    return first;
}

const char *syntax_text(const struct syntax_node *parent, const char *names)
{
    SYNTAX_EACH (child, parent, names)
        if (*child->text)
            return child->text;
    return NULL;
}

const struct syntax_node *syntax_search(const struct syntax_node *parent, const char *names)
{
    const struct syntax_node *found = syntax_child(parent, names);

    for (const struct syntax_node *child = parent ? parent->first : NULL; child && !found;
         child = child->next)
        found = syntax_search(child, names);
    return found;
}
