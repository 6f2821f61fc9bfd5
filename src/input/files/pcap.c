/* The classic pcap format (draft-ietf-opsawg-pcap), in both byte orders, with micro- or nanoseconds. */
#include "input/files/capture_format.h"

#include "base/simd.h"
#include "input/files/pcap_record.h"
#include "input/packet/fast_path.h"

enum {
    FILE_HEADER = 24
};

static int read_file_header(struct weir_pcap_file *f, struct weir_stream *s, struct weir_err *err) {
    int rc = weir_stream_need_rest(s, FILE_HEADER, "its header", err);
    if (rc < 0)
        return rc;
    f->big_endian = weir_pcap_is_magic(weir_load32(s->at, true));
    uint32_t magic = weir_load32(s->at, f->big_endian), snap = weir_load32(s->at + 16, f->big_endian);
    f->header = magic == WEIR_PCAP_KUZNETZOV ? WEIR_PCAP_RECORD_HEADER + 8 : WEIR_PCAP_RECORD_HEADER;
    f->tick = magic == WEIR_PCAP_NANOSECONDS ? 1 : 1000;
    /* Writers do exceed their own snap length, so it cannot be the limit alone. */
    f->max_captured =
        WEIR_MIN(WEIR_MAX(snap, WEIR_PCAP_USUAL_MAX_CAPTURED), WEIR_STREAM_MAX_BUFFERED - f->header);
    f->link_type = weir_load32(s->at + 20, f->big_endian) & 0xffff;
    weir_stream_consume(s, FILE_HEADER);
    return 1;
}

WEIR_INLINE int take_frames(const struct weir_pcap_file *f, struct weir_stream *s, struct weir_frame *frames,
                            int max, bool big_endian) {
    const struct weir_pcap_file file = *f;
    const uint8_t *at = s->at, *end = at + s->left;
    int n = 0;
    for (; n < max && weir_pcap_frame_at(&file, at, end, big_endian, &frames[n]); n++)
        at = frames[n].data + frames[n].captured;
    weir_stream_consume(s, (size_t)(at - s->at));
    return n;
}

static uint32_t usual_tick(const void *state) {
    const struct weir_pcap_file *f = state, usual = weir_pcap_usual_file(f->tick);
    return !f->big_endian && f->header == usual.header && f->link_type == usual.link_type ? f->tick : 0;
}

/* See `read_fast_path` in capture_format.h. */
static void decode_fast_path(const void *state, struct weir_stream *s, struct weir_record *records, int *n) {
    const struct weir_pcap_file *f = state;
    const struct weir_pcap_file file = weir_pcap_usual_file(f->tick);
    const uint8_t *at = s->at, *end = at + s->left;
    struct weir_record *r = records, *last = records + (usual_tick(f) ? *n : 0);
    for (struct weir_frame frame;
         r < last && weir_pcap_frame_at(&file, at, end, false, &frame) && weir_decode_fast_path(&frame, r);
         r++)
        at = frame.data + frame.captured;
    weir_stream_consume(s, (size_t)(at - s->at));
    *n = (int)(r - records);
}
WEIR_CPU_DISPATCH(read_fast_path, decode_fast_path,
                  (const void *state, struct weir_stream *s, struct weir_record *records, int *n),
                  (state, s, records, n))

/* Buffers the whole of the next record. Returns 1, 0 at the end, or an error. */
static int buffer_record(struct weir_pcap_file *f, struct weir_stream *s, struct weir_err *err) {
    for (;;) {
        int rc = weir_stream_need(s, 1, err);
        if (rc > 0)
            rc = weir_stream_need_rest(s, WEIR_MAX(f->header, WEIR_PCAP_RECORD_HEADER), "a header", err);
        if (rc <= 0)
            return rc;
        if (f->header && !weir_pcap_is_file_header(s->at))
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
    struct weir_pcap_file *f = state;
    int rc = buffer_record(f, s, err);
    if (rc <= 0)
        return rc;
    return f->big_endian ? take_frames(f, s, frames, max, true) : take_frames(f, s, frames, max, false);
}

const struct weir_capture_format weir_pcap_format = {
    .state_size = sizeof(struct weir_pcap_file),
    .recognises = weir_pcap_has_magic,
    .read = read_frames,
    .read_fast_path = read_fast_path,
    .usual_tick = usual_tick,
};
