#include "control/common/base/buffer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/pool.h"

enum {
    READ_BYTES = 65536
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (!buffer->memory ||
        size >= buffer->capacity - (size_t)(buffer->data - buffer->memory) - buffer->size) {
        size_t capacity = 2 * (buffer->size + size) + 1;
        char *memory = memory_checked(malloc(capacity));

        if (buffer->memory)
            memcpy(memory, buffer->data, buffer->size);
        free(buffer->memory);
        buffer->data = buffer->memory = memory;
        buffer->capacity = capacity;
    }
    memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    buffer->data[buffer->size] = '\0';
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    if (size == buffer->size) {
        buffer_free(buffer);
        return;
    }
    buffer->data += size;
    buffer->size -= size;
    buffer->searched = 0;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->memory);
    *buffer = (struct buffer){0};
}

ssize_t buffer_read(struct buffer *buffer, int descriptor)
{
    char bytes[READ_BYTES];
    ssize_t got;

    do
        got = read(descriptor, bytes, sizeof bytes);
    while (got < 0 && errno == EINTR);
    if (got > 0)
        buffer_append(buffer, bytes, (size_t)got);
    return got;
}

char *buffer_find(struct buffer *buffer, const char *text)
{
    size_t length = strlen(text);
    char *found = buffer->size ? memmem(buffer->data + buffer->searched,
                                        buffer->size - buffer->searched, text, length)
                               : NULL;

    if (!found && buffer->size >= length)
        buffer->searched = buffer->size - length + 1;
    return found;
}
