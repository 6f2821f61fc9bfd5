/* nfdump's files, layouts 1 and 2: a header, then blocks of records, each compressed by itself. */
#include <bzlib.h>
#include <lz4.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <zstd.h>
#ifdef WEIR_HAVE_LZO
#include <lzo/lzo1x.h>
#endif

#include "input/files/input_format.h"
#include "input/netflow/nfdump_records.h"

#define DAMAGED "the file is damaged here and the rest is unread; 'nfdump -v FILE' tells more"
#define CONVERT "'nfdump -r FILE -o csv | weir analyze -' reads it"

enum {
    MAGIC = 0xa50c,
    HEADER_1 = 276,
    HEADER_2 = 40,
    BLOCK_HEADER = 12,
    MAX_BLOCK_BYTES = 6 << 20,
    PROBED_BYTES = 256 << 10, /* of a block; more than the records of all exporters take */
    ARENA_BYTES = sizeof(struct weir_nfdump) + 4096,
};

enum compression {
    PLAIN,
    LZO,
    BZIP2,
    LZ4,
    ZSTD,
};

/* Takes blocks from the stream. While it reads ahead, it and the stream belong to another thread. */
struct block_reader {
    struct weir_stream *stream;
    bool copies;   /* it also moves blocks that are not compressed out of the stream, if they are whole */
    bool is_probe; /* only the first flows are wanted, so a block may be cut short */
    unsigned layout;
    enum compression compression;
    uint8_t *buffer;
    struct weir_cur block; /* of the latest read */
    size_t in_stream;      /* its size, if it was left in the stream */
    int status;            /* as next_block returns it */
    struct weir_err err;
};

struct nfcapd {
    struct block_reader reader;
    pthread_t thread;
    bool is_reading_ahead;
    struct weir_stream place; /* the stream as it was before that, for messages */
    uint8_t *buffer;          /* holds `block` while the reader fills its own */
    struct weir_cur block;    /* the rest of the current block, if it was taken out of the stream */
    size_t in_stream;         /* bytes of the current block left in the stream, if it was not */
    struct weir_arena arena;  /* for `file`, of whose large tables few pages are ever touched */
    struct weir_nfdump *file;
};

static bool recognises(const struct weir_input *s) {
    return s->stream.left >= 4 && (weir_le16(s->stream.at) == MAGIC || weir_be16(s->stream.at) == MAGIC);
}

static int read_header(struct block_reader *f, struct weir_stream *s, struct weir_err *err) {
    f->layout = weir_le16(s->at + 2);
    if (weir_le16(s->at) != MAGIC)
        return weir_stream_fail(s, err, WEIR_EFORMAT,
                                "an nfcapd file from a big-endian machine; there, " CONVERT);
    if (f->layout != 1 && f->layout != 2)
        return weir_stream_fail(s, err, WEIR_EFORMAT,
                                "an nfcapd file of layout %u, where 1 and 2 are known; " CONVERT, f->layout);
    size_t size = f->layout == 1 ? HEADER_1 : HEADER_2;
    int rc = weir_stream_need_rest(s, size, "its header", err);
    if (rc < 0)
        return rc;
    uint8_t flags = s->at[4];
    f->compression = f->layout == 2 ? s->at[16]
                     : flags & 1    ? LZO
                     : flags & 8    ? BZIP2
                     : flags & 16   ? LZ4
                                    : PLAIN;
    if (f->layout == 2 && (f->compression > ZSTD || s->at[17]))
        return weir_stream_fail(s, err, WEIR_EFORMAT,
                                "it is encrypted, or compressed in an unknown way; " CONVERT);
#ifndef WEIR_HAVE_LZO
    if (f->compression == LZO)
        return weir_stream_fail(s, err, WEIR_EFORMAT, "this weir was built without LZO; " CONVERT);
#endif
    weir_stream_consume(s, size);
    return WEIR_OK;
}

static int open_file(struct weir_input *s, struct weir_err *err) {
    struct nfcapd *f = s->state;
    if (weir_arena_open(&f->arena, ARENA_BYTES) != WEIR_OK)
        return weir_err_no_memory(err);
    weir_arena_no_huge_pages(&f->arena);
    f->file = weir_arena_alloc(&f->arena, 1, sizeof *f->file);
    f->file->exporters = s->options->collector ? weir_collector_exporters(s->options->collector) : NULL;
    f->file->mediator = weir_input_mediator(s);
    f->file->rates = s->options->rates;
    f->file->mediates_all =
        !s->options->skips_profiles || !f->file->mediator || s->options->mediator->boundary.count;
    f->reader.stream = &s->stream;
    f->reader.copies = s->options->reads_ahead && s->options->collector;
    f->reader.is_probe = !s->options->collector;
    return WEIR_OK;
}

static void stop_reading_ahead(struct nfcapd *f) {
    if (f->is_reading_ahead)
        pthread_join(f->thread, NULL);
    f->is_reading_ahead = false;
}

static void close_file(struct weir_input *s) {
    struct nfcapd *f = s->state;
    stop_reading_ahead(f);
    free(f->reader.buffer);
    free(f->buffer);
    weir_arena_close(&f->arena);
}

/* Decompresses a block. Returns its size in bytes, or -1. */
static long decompress(enum compression compression, const uint8_t *in, size_t size, bool is_probe,
                       uint8_t *out) {
    if (compression == PLAIN)
        return (uint8_t *)mempcpy(out, in, size) - out;
    if (compression == LZ4 && is_probe)
        return LZ4_decompress_safe_partial((const char *)in, (char *)out, (int)size, PROBED_BYTES,
                                           MAX_BLOCK_BYTES);
    if (compression == LZ4)
        return LZ4_decompress_safe((const char *)in, (char *)out, (int)size, MAX_BLOCK_BYTES);
    if (compression == ZSTD) {
        size_t n = ZSTD_decompress(out, MAX_BLOCK_BYTES, in, size);
        return ZSTD_isError(n) ? -1 : (long)n;
    }
#ifdef WEIR_HAVE_LZO
    lzo_uint length = MAX_BLOCK_BYTES;
    if (compression == LZO)
        return lzo1x_decompress_safe(in, size, out, &length, NULL) == LZO_E_OK ? (long)length : -1;
#endif
    unsigned n = MAX_BLOCK_BYTES;
    return BZ2_bzBuffToBuffDecompress((char *)out, &n, (char *)in, (unsigned)size, 0, 0) == BZ_OK ? (long)n
                                                                                                  : -1;
}

/* Starts the next block, decompressing it if necessary. Returns 1, 0 at the end, or an error. */
static int next_block(struct block_reader *f, struct weir_stream *s, struct weir_err *err) {
    int rc = f->layout ? WEIR_OK : read_header(f, s, err);
    if (rc >= 0)
        rc = weir_stream_need(s, 1, err);
    if (rc > 0)
        rc = weir_stream_need_rest(s, BLOCK_HEADER, "a block", err);
    if (rc <= 0)
        return rc;
    size_t size = weir_le32(s->at + 4);
    unsigned type = weir_le16(s->at + 8);
    if (weir_le16(s->at) == MAGIC && type > 4 &&
        (weir_le16(s->at + 2) == 1 || weir_le16(s->at + 2) == 2)) { /* files joined with cat */
        rc = read_header(f, s, err);
        return rc < 0 ? rc : 1;
    }
    if (size > MAX_BLOCK_BYTES || type < 1 || type > 4)
        return weir_stream_fail(s, err, WEIR_EDAMAGED, "a block has an impossible type or length: " DAMAGED);
    if (type == 1)
        return weir_stream_fail(s, err, WEIR_EFORMAT, "it is from nfdump 1.5; with nfdump 1.6, " CONVERT);
    bool has_records = type == 2 || (type == 3 && f->layout == 2);
    enum compression compression = f->layout == 2 && s->at[10] & 1 ? PLAIN : f->compression;
    if (has_records && compression == PLAIN &&
        (!f->copies || weir_stream_need(s, BLOCK_HEADER + size, err) <= 0)) {
        weir_stream_consume(s, BLOCK_HEADER);
        f->in_stream = size;
        return 1;
    }
    rc = weir_stream_need_rest(s, BLOCK_HEADER + size, "a block", err);
    if (rc < 0)
        return rc;
    if (!f->buffer)
        f->buffer = malloc(MAX_BLOCK_BYTES);
    if (!f->buffer)
        return weir_err_no_memory(err);
    long n =
        has_records && size ? decompress(compression, s->at + BLOCK_HEADER, size, f->is_probe, f->buffer) : 0;
    if (n < 0)
        return weir_stream_fail(s, err, WEIR_EDAMAGED, "a block cannot be decompressed: " DAMAGED);
    f->block = weir_cur_over(f->buffer, (size_t)n);
    weir_stream_consume(s, BLOCK_HEADER + size);
    return 1;
}

static void *read_block(void *reader) {
    struct block_reader *r = reader;
    r->block.left = r->in_stream = 0;
    r->status = next_block(r, r->stream, &r->err);
    return NULL;
}

/* Makes the next block the current one, and starts to read the one after it. Returns as next_block does. */
static int advance(struct nfcapd *f, struct weir_err *err) {
    struct block_reader *r = &f->reader;
    if (!f->is_reading_ahead)
        read_block(r);
    stop_reading_ahead(f);
    if (r->status < 0)
        *err = r->err;
    if (r->status <= 0)
        return r->status;
    f->block = r->block;
    f->in_stream = r->in_stream;
    if (r->copies && f->block.left) {
        uint8_t *filled = r->buffer;
        r->buffer = f->buffer;
        f->buffer = filled;
        f->place = *r->stream;
        f->is_reading_ahead = pthread_create(&f->thread, NULL, read_block, r) == 0;
    }
    return 1;
}

/* Decodes whole nfdump records while `records` has room for both directions. Returns the number written. */
__attribute__((flatten)) static int take_records(struct weir_input *s, struct weir_cur *c,
                                                 struct weir_record *records) {
    struct nfcapd *f = s->state;
    struct weir_nfdump *file = f->file;
    const uint8_t *at = c->at, *end = at + c->left;
    struct weir_flow_buffer out = {records, s->origins, .capacity = WEIR_RECORDS_PER_READ};
    while (out.count + 2 <= out.capacity && end - at >= 4) {
        size_t size = weir_le16(at + 2);
        if (size < 4 || size > (size_t)(end - at))
            break;
        weir_nfdump_decode(file, at, size, &out, s->losses);
        at += size;
    }
    weir_cur_skip(c, (size_t)(at - c->at));
    return (int)out.count;
}

/* Buffers the next record of an uncompressed block. */
static int buffer_record(const struct nfcapd *f, struct weir_stream *s, struct weir_err *err) {
    int rc = weir_stream_need_rest(s, 4, "a record", err);
    return rc < 0 ? rc
                  : weir_stream_need_rest(s, WEIR_MIN(weir_le16(s->at + 2), f->in_stream), "a record", err);
}

static int read_records(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                        struct weir_err *err) {
    struct nfcapd *f = s->state;
    struct weir_stream *in = &s->stream;
    int n = 0, rc;
    while (n == 0) {
        if (!f->block.left && !f->in_stream) {
            rc = advance(f, err);
            if (rc <= 0)
                return rc;
            continue;
        }
        rc = f->in_stream ? buffer_record(f, in, err) : WEIR_OK;
        if (rc < 0)
            return rc;
        struct weir_cur view =
                            f->in_stream ? weir_cur_over(in->at, WEIR_MIN(in->left, f->in_stream)) : f->block,
                        *c = f->in_stream ? &view : &f->block;
        size_t before = c->left;
        n = take_records(s, c, records);
        if (c->left == before)
            return weir_stream_fail(f->is_reading_ahead ? &f->place : in, err, WEIR_EDAMAGED,
                                    "a record has an impossible length: " DAMAGED);
        if (f->in_stream) {
            f->in_stream -= before - c->left;
            weir_stream_consume(in, before - c->left);
        }
    }
    return n;
}

const struct weir_input_format weir_nfcapd_format = {
    .state_size = sizeof(struct nfcapd),
    .flows = true,
    .recognises = recognises,
    .open = open_file,
    .read = read_records,
    .close = close_file,
};
