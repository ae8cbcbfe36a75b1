/*
 * Reads a long YANG list one entry at a time, several times as fast as libyang builds and validates
 * a tree of it. yajl parses the JSON, and every rule comes from libyang's compiled schema.
 *
 * It accepts only what libyang would, but not all of that, and it never says what is wrong. When it
 * declines a list, give the whole document to libyang, which accepts it or reports the error.
 */
#ifndef YANG_STREAM_H
#define YANG_STREAM_H

#include <libyang/libyang.h>
#include <stdbool.h>

/*
 * Receives a valid entry, with its defaults filled in. Whether two entries have the same key is
 * checked only at the end of the list. Returning false stops the stream.
 *
 * The entry lasts only for the call. It is not part of a libyang tree: read it with yang_child(),
 * YANG_EACH(), lyd_get_value() and the like, and do not pass it to anything that looks for parents.
 */
typedef bool yang_entry_visitor(void *context, const struct lyd_node *entry);

/*
 * `text` is the list's JSON array. Returns true if all of it is valid and was visited. It declines:
 * - a schema with anything but lists, leaves and leaf-lists, or with must, when or unique;
 * - values that refer to other data, booleans and empty leaves;
 * - strings with escapes, metadata, and members that are repeated or that name their module.
 */
bool yang_stream_list(const struct lysc_node *list, const char *text, size_t size,
                      yang_entry_visitor *visit, void *context);

#endif
