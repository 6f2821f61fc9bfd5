/* The classic pcap format (draft-ietf-opsawg-pcap), in both byte orders, with micro- or nanoseconds. */
#include "input/files/capture_format.h"

#include "base/cursor.h"
#include "base/simd.h"
#include "base/timestamp.h"
#include "input/packet/fast_path.h"

enum {
    FILE_HEADER = 24,
    RECORD_HEADER = 16,
    DEFAULT_SNAP_LENGTH = 262144,
};

#define MICROSECONDS 0xa1b2c3d4
#define NANOSECONDS 0xa1b23c4d
#define KUZNETZOV 0xa1b2cd34 /* eight more bytes in each record's header */

struct pcap_file {
    bool big_endian;
    uint32_t header;       /* bytes of a record's header; 0 until the file's header is read */
    uint32_t tick;         /* nanoseconds per unit of a timestamp's fraction */
    uint32_t max_captured; /* bytes; a longer packet means damage */
    uint32_t link_type;
};

static bool is_magic(uint32_t n) {
    return n == MICROSECONDS || n == NANOSECONDS || n == KUZNETZOV;
}

static bool recognises(const uint8_t magic[4]) {
    return is_magic(weir_load32(magic, true)) || is_magic(weir_load32(magic, false));
}

/*
 * Whether a file header of version 2.4 is at `at`. In files joined with cat, it looks like an empty record.
 */
static bool is_file_header(const uint8_t *at) {
    return recognises(at) && (weir_be32(at + 4) == 0x00020004 || weir_be32(at + 4) == 0x02000400);
}

static int read_file_header(struct pcap_file *f, struct weir_stream *s, struct weir_err *err) {
    int rc = weir_stream_need_rest(s, FILE_HEADER, "its header", err);
    if (rc < 0)
        return rc;
    f->big_endian = is_magic(weir_load32(s->at, true));
    uint32_t magic = weir_load32(s->at, f->big_endian), snap = weir_load32(s->at + 16, f->big_endian);
    f->header = magic == KUZNETZOV ? RECORD_HEADER + 8 : RECORD_HEADER;
    f->tick = magic == NANOSECONDS ? 1 : 1000;
    /* Writers do exceed their own snap length, so it cannot be the limit alone. */
    f->max_captured = WEIR_MIN(WEIR_MAX(snap, 2 * DEFAULT_SNAP_LENGTH), WEIR_STREAM_MAX_BUFFERED - f->header);
    f->link_type = weir_load32(s->at + 20, f->big_endian) & 0xffff;
    weir_stream_consume(s, FILE_HEADER);
    return 1;
}

/* Reads the packet record at `at` into `frame`. False if it is incomplete, too long, or a file header. */
WEIR_INLINE bool frame_at(const struct pcap_file *f, const uint8_t *at, const uint8_t *end, bool big_endian,
                          struct weir_frame *frame) {
    if ((size_t)(end - at) < f->header)
        return false;
    uint32_t captured = weir_load32(at + 8, big_endian);
    if (captured > f->max_captured || captured > (size_t)(end - at) - f->header ||
        (WEIR_UNLIKELY(captured == 0) && is_file_header(at)))
        return false;
    __builtin_prefetch(at + 1024); /* each record's length locates the next, so a miss stalls the loop */
    *frame = (struct weir_frame){
        .data = at + f->header,
        .captured = captured,
        .length = weir_load32(at + 12, big_endian),
        .time =
            weir_load32(at, big_endian) * WEIR_SECOND + (int64_t)weir_load32(at + 4, big_endian) * f->tick,
        .link_type = f->link_type,
    };
    return true;
}

WEIR_INLINE int take_frames(const struct pcap_file *f, struct weir_stream *s, struct weir_frame *frames,
                            int max, bool big_endian) {
    const struct pcap_file file = *f;
    const uint8_t *at = s->at, *end = at + s->left;
    int n = 0;
    for (; n < max && frame_at(&file, at, end, big_endian, &frames[n]); n++)
        at = frames[n].data + frames[n].captured;
    weir_stream_consume(s, (size_t)(at - s->at));
    return n;
}

/* The fast path, for little-endian files of Ethernet frames. See `read_fast_path` in capture_format.h. */
static void decode_fast_path(const void *state, struct weir_stream *s, struct weir_record *records, int *n) {
    const struct pcap_file *f = state;
    const struct pcap_file file = {false, RECORD_HEADER, f->tick, 2 * DEFAULT_SNAP_LENGTH,
                                   WEIR_LINK_ETHERNET};
    bool eligible = !f->big_endian && f->header == file.header && f->link_type == file.link_type;
    const uint8_t *at = s->at, *end = at + s->left;
    struct weir_record *r = records, *last = records + (eligible ? *n : 0);
    for (struct weir_frame frame;
         r < last && frame_at(&file, at, end, false, &frame) && weir_decode_fast_path(&frame, r); r++)
        at = frame.data + frame.captured;
    weir_stream_consume(s, (size_t)(at - s->at));
    *n = (int)(r - records);
}
WEIR_CPU_DISPATCH(read_fast_path, decode_fast_path,
                  (const void *state, struct weir_stream *s, struct weir_record *records, int *n),
                  (state, s, records, n))

/* Buffers the whole of the next record. Returns 1, 0 at the end, or an error. */
static int buffer_record(struct pcap_file *f, struct weir_stream *s, struct weir_err *err) {
    for (;;) {
        int rc = weir_stream_need(s, 1, err);
        if (rc > 0)
            rc = weir_stream_need_rest(s, WEIR_MAX(f->header, RECORD_HEADER), "a header", err);
        if (rc <= 0)
            return rc;
        if (f->header && !is_file_header(s->at))
            break;
        rc = read_file_header(f, s, err);
        if (rc < 0)
            return rc;
    }
    uint32_t captured = weir_load32(s->at + 8, f->big_endian);
    if (captured > f->max_captured)
        return weir_stream_fail(s, err, WEIR_EDAMAGED,
                                "a packet claims to be %u bytes long: " WEIR_DAMAGE_ADVICE, captured);
    return weir_stream_need_rest(s, f->header + captured, "a packet", err);
}

static int read_frames(void *state, struct weir_stream *s, struct weir_frame *frames, int max,
                       struct weir_losses *losses, struct weir_err *err) {
    (void)losses;
    struct pcap_file *f = state;
    int rc = buffer_record(f, s, err);
    if (rc <= 0)
        return rc;
    return f->big_endian ? take_frames(f, s, frames, max, true) : take_frames(f, s, frames, max, false);
}

const struct weir_capture_format weir_pcap_format = {
    .state_size = sizeof(struct pcap_file),
    .recognises = recognises,
    .read = read_frames,
    .read_fast_path = read_fast_path,
};
