#include "control/common/base/source.h"

#include <bzlib.h>
#include <errno.h>
#include <fcntl.h>
#include <lzma.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "control/common/base/pool.h"

#define XZ_MEMORY_LIMIT (UINT64_C(1) << 30)

enum progress {
    GOING,
    ENDED,
    DAMAGED
};

struct window {
    uint8_t *at;
    size_t left;
};

struct codec {
    const char *name, *mark;
    size_t mark_size;
    bool (*start)(struct source *source);
    enum progress (*decode)(struct source *source, struct window *out);
    void (*stop)(struct source *source);
};

struct source {
    FILE *file;
    char *path;
    const struct codec *codec;
    bool in_stream; /* within a compressed stream; a file may hold several in a row */
    union {
        z_stream gzip;
        bz_stream bzip2;
        lzma_stream xz;
    };
    struct window input, peeked;
    uint8_t head[SOURCE_PEEK], buffer[1 << 16];
};

static void advance(struct window *window, size_t left)
{
    window->at += window->left - left;
    window->left = left;
}

static bool start_gzip(struct source *source)
{
    source->gzip = (z_stream){0};
    return inflateInit2(&source->gzip, MAX_WBITS + 16) == Z_OK;
}

static enum progress decode_gzip(struct source *source, struct window *out)
{
    z_stream *stream = &source->gzip;

    stream->next_in = source->input.at;
    stream->avail_in = (uInt)source->input.left;
    stream->next_out = out->at;
    stream->avail_out = (uInt)out->left;

    int status = inflate(stream, Z_NO_FLUSH);

    advance(&source->input, stream->avail_in);
    advance(out, stream->avail_out);
    return status == Z_OK ? GOING : status == Z_STREAM_END ? ENDED : DAMAGED;
}

static void stop_gzip(struct source *source)
{
    inflateEnd(&source->gzip);
}

static bool start_bzip2(struct source *source)
{
    source->bzip2 = (bz_stream){0};
    return BZ2_bzDecompressInit(&source->bzip2, 0, 0) == BZ_OK;
}

static enum progress decode_bzip2(struct source *source, struct window *out)
{
    bz_stream *stream = &source->bzip2;

    stream->next_in = (char *)source->input.at;
    stream->avail_in = (unsigned int)source->input.left;
    stream->next_out = (char *)out->at;
    stream->avail_out = (unsigned int)out->left;

    int status = BZ2_bzDecompress(stream);

    advance(&source->input, stream->avail_in);
    advance(out, stream->avail_out);
    return status == BZ_OK ? GOING : status == BZ_STREAM_END ? ENDED : DAMAGED;
}

static void stop_bzip2(struct source *source)
{
    BZ2_bzDecompressEnd(&source->bzip2);
}

static bool start_xz(struct source *source)
{
    source->xz = (lzma_stream)LZMA_STREAM_INIT;
    return lzma_stream_decoder(&source->xz, XZ_MEMORY_LIMIT, LZMA_CONCATENATED) == LZMA_OK;
}

static enum progress decode_xz(struct source *source, struct window *out)
{
    lzma_stream *stream = &source->xz;

    stream->next_in = source->input.at;
    stream->avail_in = source->input.left;
    stream->next_out = out->at;
    stream->avail_out = out->left;

    lzma_ret status = lzma_code(stream, source->input.left ? LZMA_RUN : LZMA_FINISH);

    advance(&source->input, stream->avail_in);
    advance(out, stream->avail_out);
    return status == LZMA_OK ? GOING : status == LZMA_STREAM_END ? ENDED : DAMAGED;
}

static void stop_xz(struct source *source)
{
    lzma_end(&source->xz);
}

static const struct codec codecs[] = {
    {"gzip", "\x1f\x8b", 2, start_gzip, decode_gzip, stop_gzip},
    {"bzip2", "BZh", 3, start_bzip2, decode_bzip2, stop_bzip2},
    {"xz", "\3757zXZ", 6, start_xz, decode_xz, stop_xz},
};

static void copy(struct window *from, struct window *to)
{
    size_t size = from->left < to->left ? from->left : to->left;

    if (size)
        memcpy(to->at, from->at, size);
    advance(from, from->left - size);
    advance(to, to->left - size);
}

static bool refill(struct source *source, struct swerve_error *error)
{
    if (!source->input.left)
        source->input = (struct window){
            source->buffer, fread(source->buffer, 1, sizeof source->buffer, source->file)};
    if (ferror(source->file))
        return swerve_fail(error, "%s: %s", source->path, strerror(errno));
    return true;
}

static bool decode(struct source *source, struct window *out, struct swerve_error *error)
{
    size_t before = source->input.left + out->left;

    if (!source->in_stream && !source->codec->start(source))
        return swerve_fail_system(error, ENOMEM, "%s", source->path);

    enum progress progress = source->codec->decode(source, out);

    source->in_stream = progress != ENDED;
    if (progress == ENDED)
        source->codec->stop(source);
    else if (progress == DAMAGED || source->input.left + out->left == before)
        return swerve_fail(error, "%s: its %s data is %s", source->path, source->codec->name,
                           feof(source->file) && !source->input.left ? "cut short" : "damaged");
    return true;
}

bool source_read(struct source *source, void *bytes, size_t size, size_t *got,
                 struct swerve_error *error)
{
    struct window out = {bytes, size};

    copy(&source->peeked, &out);
    while (out.left) {
        if (!refill(source, error))
            return false;
        if (!source->input.left && !source->in_stream)
            break;
        if (!source->codec)
            copy(&source->input, &out);
        else if (!decode(source, &out, error))
            return false;
    }
    *got = size - out.left;
    return true;
}

struct source *source_open(const char *path, struct swerve_error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);

    if (descriptor >= 0)
        return source_adopt(descriptor, path, error);
    swerve_fail(error, "%s: %s", path, strerror(errno));
    return NULL;
}

struct source *source_adopt(int descriptor, const char *path, struct swerve_error *error)
{
    struct source *source = memory_checked(calloc(1, sizeof *source));
    size_t got = 0;

    source->path = memory_checked(strdup(path));
    source->file = memory_checked(fdopen(descriptor, "r"));
    source->peeked.at = source->head;

    bool ok = refill(source, error);

    for (const struct codec *codec = codecs; codec < codecs + ARRAY_SIZE(codecs); codec++)
        if (memcmp(source->buffer, codec->mark, codec->mark_size) == 0)
            source->codec = codec;
    if (!ok || !source_read(source, source->head, sizeof source->head, &got, error)) {
        source_close(source);
        return NULL;
    }
    source->peeked.left = got;
    return source;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    if (source->in_stream)
        source->codec->stop(source);
    fclose(source->file);
    free(source->path);
    free(source);
}

const uint8_t *source_peek(const struct source *source)
{
    return source->head;
}

uint64_t source_known_size(const struct source *source)
{
    struct stat status;

    return !source->codec && fstat(fileno(source->file), &status) == 0 ? (uint64_t)status.st_size
                                                                       : 0;
}
