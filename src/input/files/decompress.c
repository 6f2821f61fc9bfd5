#include "input/files/decompress.h"

#include <stdlib.h>
#include <string.h>

#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "base/macros.h"

#define MAX_WINDOW_BYTES (UINT64_C(129) << 20)

static void advance(struct weir_codec_buffers *f, size_t read, size_t written) {
    f->in += read;
    f->in_left -= read;
    f->out += written;
    f->out_left -= written;
}

static void *gzip_open(void) {
    z_stream *z = calloc(1, sizeof *z);
    if (z && inflateInit2(z, MAX_WBITS + 16) == Z_OK)
        return z;
    free(z);
    return NULL;
}

static enum weir_codec_status gzip_step(void *state, struct weir_codec_buffers *f) {
    z_stream *z = state;
    z->next_in = f->in;
    z->avail_in = (uInt)f->in_left;
    z->next_out = f->out;
    z->avail_out = (uInt)f->out_left;
    int rc = inflate(z, Z_NO_FLUSH);
    advance(f, f->in_left - z->avail_in, f->out_left - z->avail_out);
    if (rc == Z_STREAM_END)
        return WEIR_CODEC_END;
    return rc == Z_OK || rc == Z_BUF_ERROR ? WEIR_CODEC_MORE : WEIR_CODEC_DAMAGED;
}

static void gzip_close(void *state) {
    inflateEnd(state);
    free(state);
}

static void *zstd_open(void) {
    return ZSTD_createDStream(); /* refuses windows over 128 MiB by default */
}

static enum weir_codec_status zstd_step(void *state, struct weir_codec_buffers *f) {
    ZSTD_inBuffer in = {f->in, f->in_left, 0};
    ZSTD_outBuffer out = {f->out, f->out_left, 0};
    size_t rc = ZSTD_decompressStream(state, &out, &in);
    advance(f, in.pos, out.pos);
    if (!ZSTD_isError(rc))
        return rc == 0 ? WEIR_CODEC_END : WEIR_CODEC_MORE;
    return ZSTD_getErrorCode(rc) == ZSTD_error_frameParameter_windowTooLarge ? WEIR_CODEC_TOO_BIG
                                                                             : WEIR_CODEC_DAMAGED;
}

static void zstd_close(void *state) {
    ZSTD_freeDStream(state);
}

static void *lz4_open(void) {
    LZ4F_dctx *context;
    return LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)) ? NULL : context;
}

static enum weir_codec_status lz4_step(void *state, struct weir_codec_buffers *f) {
    size_t read = f->in_left, written = f->out_left;
    size_t rc = LZ4F_decompress(state, f->out, &written, f->in, &read, NULL);
    if (LZ4F_isError(rc))
        return WEIR_CODEC_DAMAGED;
    advance(f, read, written);
    return rc == 0 ? WEIR_CODEC_END : WEIR_CODEC_MORE;
}

static void lz4_close(void *state) {
    LZ4F_freeDecompressionContext(state);
}

static void *bzip2_open(void) {
    bz_stream *z = calloc(1, sizeof *z);
    if (z && BZ2_bzDecompressInit(z, 0, 0) == BZ_OK)
        return z;
    free(z);
    return NULL;
}

static enum weir_codec_status bzip2_step(void *state, struct weir_codec_buffers *f) {
    bz_stream *z = state;
    z->next_in = (char *)f->in;
    z->avail_in = (unsigned)f->in_left;
    z->next_out = (char *)f->out;
    z->avail_out = (unsigned)f->out_left;
    int rc = BZ2_bzDecompress(z);
    advance(f, f->in_left - z->avail_in, f->out_left - z->avail_out);
    if (rc == BZ_STREAM_END)
        return WEIR_CODEC_END;
    return rc == BZ_OK ? WEIR_CODEC_MORE : WEIR_CODEC_DAMAGED;
}

static void bzip2_close(void *state) {
    BZ2_bzDecompressEnd(state);
    free(state);
}

static void *xz_open(void) {
    lzma_stream *z = calloc(1, sizeof *z);
    if (z && lzma_stream_decoder(z, MAX_WINDOW_BYTES, 0) == LZMA_OK)
        return z;
    free(z);
    return NULL;
}

static enum weir_codec_status xz_step(void *state, struct weir_codec_buffers *f) {
    lzma_stream *z = state;
    z->next_in = f->in;
    z->avail_in = f->in_left;
    z->next_out = f->out;
    z->avail_out = f->out_left;
    lzma_ret rc = lzma_code(z, LZMA_RUN);
    advance(f, f->in_left - z->avail_in, f->out_left - z->avail_out);
    if (rc == LZMA_STREAM_END)
        return WEIR_CODEC_END;
    if (rc == LZMA_MEMLIMIT_ERROR)
        return WEIR_CODEC_TOO_BIG;
    return rc == LZMA_OK || rc == LZMA_BUF_ERROR ? WEIR_CODEC_MORE : WEIR_CODEC_DAMAGED;
}

static void xz_close(void *state) {
    lzma_end(state);
    free(state);
}

static const struct weir_codec gzip_codec = {
    .name = "gzip", .open = gzip_open, .step = gzip_step, .close = gzip_close};
static const struct weir_codec zstd_codec = {
    .name = "zstd", .open = zstd_open, .step = zstd_step, .close = zstd_close};
static const struct weir_codec lz4_codec = {
    .name = "lz4", .open = lz4_open, .step = lz4_step, .close = lz4_close};
static const struct weir_codec bzip2_codec = {
    .name = "bzip2", .open = bzip2_open, .step = bzip2_step, .close = bzip2_close};
static const struct weir_codec xz_codec = {.name = "xz", .open = xz_open, .step = xz_step, .close = xz_close};

const struct weir_codec *weir_codec_for(const uint8_t *head, size_t size) {
    static const struct {
        const char *magic;
        const struct weir_codec *codec;
    } formats[] = {
        {"\x1f\x8b", &gzip_codec},         {"\x28\xb5\x2f\xfd", &zstd_codec},
        {"\x50\x2a\x4d\x18", &zstd_codec}, /* pzstd's skippable frame */
        {"\x04\x22\x4d\x18", &lz4_codec},  {"BZh", &bzip2_codec},
        {"\3757zXZ", &xz_codec},
    };
    for (size_t i = 0; i < WEIR_LEN(formats); i++) {
        size_t n = strlen(formats[i].magic);
        if (size >= n && memcmp(head, formats[i].magic, n) == 0)
            return formats[i].codec;
    }
    return NULL;
}
