#include "control/cli/netconf/framing.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define END_OF_MESSAGE "]]>]]>"
#define END_OF_CHUNKS "\n##\n"
#define MAX_BYTES ((size_t)FRAMING_MAX_MIB << 20)

static enum frame_state too_big(struct swerve_error *error)
{
    swerve_fail_as(error, SWERVE_CODE_LIMIT, "a message is longer than %d MiB", FRAMING_MAX_MIB);
    return FRAME_TOO_BIG;
}

static enum frame_state malformed(const char *expected, struct swerve_error *error)
{
    swerve_fail(error, "bad chunked framing: expected %s", expected);
    return FRAME_MALFORMED;
}

static enum frame_state next_delimited(struct framing *framing, struct swerve_error *error)
{
    const char *end = buffer_find(&framing->input, END_OF_MESSAGE);
    size_t size = end ? (size_t)(end - framing->input.data) : framing->input.searched;

    if (size > MAX_BYTES)
        return too_big(error);
    if (!end)
        return FRAME_PARTIAL;
    buffer_append(&framing->message, framing->input.data, size);
    buffer_consume(&framing->input, size + strlen(END_OF_MESSAGE));
    return FRAME_WHOLE;
}

static enum frame_state next_chunked(struct framing *framing, struct swerve_error *error)
{
    for (struct buffer *input = &framing->input; input->size;) {
        size_t at = 2, size = 0;

        if (input->data[0] != '\n' || (input->size > 1 && input->data[1] != '#'))
            return malformed("a new line and '#'", error);
        if (input->size < strlen(END_OF_CHUNKS))
            break;
        if (framing->message.size &&
            memcmp(input->data, END_OF_CHUNKS, strlen(END_OF_CHUNKS)) == 0) {
            buffer_consume(input, strlen(END_OF_CHUNKS));
            return FRAME_WHOLE;
        }
        /* The buffer ends with a zero byte. A size has no leading zero. */
        while (input->data[at] >= (size ? '0' : '1') && input->data[at] <= '9' &&
               size <= UINT32_MAX)
            size = 10 * size + (size_t)(input->data[at++] - '0');
        if (size > UINT32_MAX || (at < input->size && (!size || input->data[at] != '\n')))
            return malformed("a size from 1 to 4294967295", error);
        if (size > MAX_BYTES - framing->message.size)
            return too_big(error);
        if (input->size <= at + size)
            break;
        buffer_append(&framing->message, input->data + at + 1, size);
        buffer_consume(input, at + 1 + size);
    }
    return FRAME_PARTIAL;
}

enum frame_state framing_next(struct framing *framing, struct swerve_error *error)
{
    if (framing->whole)
        buffer_free(&framing->message);

    enum frame_state state = (framing->chunked ? next_chunked : next_delimited)(framing, error);

    framing->whole = state == FRAME_WHOLE;
    return state;
}

void framing_wrap(const struct framing *framing, const char *message, size_t size,
                  struct buffer *output)
{
    const char *end = framing->chunked ? END_OF_CHUNKS : END_OF_MESSAGE;
    char header[32];

    if (framing->chunked)
        buffer_append(output, header, (size_t)snprintf(header, sizeof header, "\n#%zu\n", size));
    buffer_append(output, message, size);
    buffer_append(output, end, strlen(end));
}

void framing_free(struct framing *framing)
{
    buffer_free(&framing->input);
    buffer_free(&framing->message);
}
