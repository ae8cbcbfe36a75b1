/* Bytes on their way into or out of a descriptor. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <stddef.h>
#include <sys/types.h>

/* Zero-initialise one. A 0 follows the `size` bytes at `data`, once it has had any. */
struct buffer {
    char *data;
    size_t size;
    size_t searched; /* by buffer_find(), without success */
    char *memory;
    size_t capacity;
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t size);
void buffer_consume(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

/* Appends what one read() gives, and returns its result. */
ssize_t buffer_read(struct buffer *buffer, int descriptor);

/* The first such text, or NULL. Asking for the same again looks only at what is new. */
char *buffer_find(struct buffer *buffer, const char *text);

#endif
