/* A growing queue of bytes, for what has been read from a descriptor or is to be written to one. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <stddef.h>
#include <sys/types.h>

/* Zero-initialise it. Unless `data` is NULL, a zero byte follows the `size` bytes there. */
struct buffer {
    char *data;
    size_t size;
    size_t searched; /* bytes that buffer_find() has already searched in vain */
    char *memory;
    size_t capacity;
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t size);
void buffer_consume(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

/* Calls read() once, appends the bytes, and returns what read() returned. */
ssize_t buffer_read(struct buffer *buffer, int descriptor);

/*
 * Returns the first occurrence of `text`, or NULL. A repeated search skips the bytes that were
 * searched before, so it must be for the same text.
 */
char *buffer_find(struct buffer *buffer, const char *text);

#endif
