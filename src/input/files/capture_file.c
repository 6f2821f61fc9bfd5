/*
 * Reads capture files as records: of the packets themselves, or of the flow exports that the packets carry.
 */
#include <pcap/pcap.h>
#include <stdlib.h>

#include "input/files/capture_format.h"
#include "input/files/input_format.h"
#include "input/packet/fast_path.h"
#include "input/packet/packet.h"

enum {
    UDP_HEADER = 8
};

struct capture {
    const struct weir_capture_format *format;
    void *state; /* the format's own */
    struct weir_decoder decoder;
    bool begun; /* the first frames have been read */
    struct weir_backlog backlog;
};

static const struct weir_capture_format *format_of(const struct weir_stream *s) {
    static const struct weir_capture_format *const formats[] = {&weir_pcap_format, &weir_pcapng_format};
    for (size_t i = 0; s->left >= 4 && i < WEIR_LEN(formats); i++)
        if (formats[i]->recognises(s->at))
            return formats[i];
    return NULL;
}

static bool recognises(const struct weir_input *s) {
    return format_of(&s->stream) != NULL;
}

static bool recognises_exports(const struct weir_input *s) {
    return s->options->exports && s->options->collector && recognises(s);
}

static int open_capture(struct weir_input *s, struct weir_err *err) {
    struct capture *c = s->state;
    c->format = format_of(&s->stream);
    c->decoder.decap = s->options->decap;
    c->state = calloc(1, c->format->state_size);
    return c->state ? WEIR_OK : weir_err_no_memory(err);
}

static void close_capture(struct weir_input *s) {
    struct capture *c = s->state;
    free(c->state);
}

/* Defers the error to the end of the file, because frames of other interfaces may still be readable. */
static void note_link_type(struct weir_input *s, const struct weir_frame *frame) {
    const char *name = pcap_datalink_val_to_description((int)frame->link_type);
    if (s->at_end.status)
        return;
    struct weir_stream at_frame = s->stream;
    at_frame.left += (size_t)(s->stream.at - frame->data);
    weir_stream_fail(&at_frame, &s->at_end, WEIR_EFORMAT,
                     "unsupported link type %u (%s), so its packets are skipped; "
                     "capture on an Ethernet or IP interface, or with 'tcpdump -i any'",
                     frame->link_type, name ? name : "unknown");
}

/* Applies the filter, and shows a matching frame to the tap. A filter's error is deferred in the same way. */
static enum weir_skip filter(struct weir_input *s, const struct weir_frame *frame,
                             const struct weir_layers *layers, const struct weir_record *record) {
    struct weir_err err;
    int match = s->options->filter ? weir_filter_frame(s->options->filter, frame, layers, &err) : 1;
    if (match > 0 && s->options->tap.on_frame)
        s->options->tap.on_frame(s->options->tap.context, frame, layers, record);
    if (match < 0 && !s->at_end.status)
        weir_err_set(&s->at_end, WEIR_EFORMAT, "%s: %s", s->stream.name, err.text);
    return match > 0 ? WEIR_KEEP : WEIR_SKIP_FILTERED;
}

static void skip(struct weir_input *s, const struct weir_frame *frame, enum weir_skip why) {
    s->losses->skipped[why]++;
    if (why == WEIR_SKIP_LINK_TYPE)
        note_link_type(s, frame);
}

__attribute__((flatten, noinline)) static bool
decode_fully(struct weir_input *s, const struct weir_frame *frame, struct weir_record *record) {
    struct weir_layers layers;
    struct capture *c = s->state;
    enum weir_skip verdict = weir_decode_frame(&c->decoder, frame, record, &layers);
    if (verdict == WEIR_KEEP && (s->options->filter || s->options->tap.on_frame))
        verdict = filter(s, frame, &layers, record);
    if (verdict != WEIR_KEEP)
        skip(s, frame, verdict);
    return verdict == WEIR_KEEP;
}

static bool allows_fast_path(const struct weir_read_options *o) {
    return !o->filter && !o->tap.on_frame && !o->decap;
}

static int decode(struct weir_input *s, const struct weir_frame *frames, int count,
                  struct weir_record *records) {
    bool plain = allows_fast_path(s->options);
    struct weir_record *next = records;
    for (const struct weir_frame *frame = frames; frame < frames + count; frame++)
        if (WEIR_LIKELY(plain && weir_decode_fast_path(frame, next)) || decode_fully(s, frame, next))
            next++;
    return (int)(next - records);
}

static enum weir_skip find_datagram(struct capture *c, const struct weir_frame *frame,
                                    struct weir_datagram *out) {
    struct weir_record r;
    struct weir_layers layers;
    enum weir_skip verdict = weir_decode_frame(&c->decoder, frame, &r, &layers);
    if (verdict != WEIR_KEEP)
        return verdict;
    const uint8_t *udp = weir_cur_take(&layers.transport, UDP_HEADER);
    if (r.flow.protocol != WEIR_UDP || r.flow.transport != WEIR_HAS_PORTS || !udp)
        return WEIR_SKIP_NOT_EXPORT;
    size_t length =
        weir_be16(udp + 4) >= UDP_HEADER ? weir_be16(udp + 4) - (size_t)UDP_HEADER : layers.transport.left;
    *out = (struct weir_datagram){weir_cur_part(&layers.transport, length), r.flow.src, r.flow.src_port,
                                  frame->time, false};
    out->cut = layers.transport.bad;
    return WEIR_KEEP;
}

/* Suggests --exports if most of the frames carry flow exports. */
static void hint_at_exports(struct weir_input *s, const struct weir_frame *frames, int count) {
    struct weir_datagram d;
    int exports = 0;
    for (int i = 0; i < count; i++)
        exports += find_datagram(s->state, &frames[i], &d) == WEIR_KEEP && weir_is_export(&d);
    if (exports * 2 > count)
        weir_warn(&s->options->notices,
                  "%s: its packets look like flow exports; --exports reads the flows in them",
                  s->stream.name);
}

static int read_packets(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                        struct weir_err *err) {
    struct capture *c = s->state;
    int fast =
        c->begun && c->format->read_fast_path && allows_fast_path(s->options) ? WEIR_RECORDS_PER_READ : 0;
    if (fast)
        c->format->read_fast_path(c->state, &s->stream, records, &fast);
    if (fast)
        return fast;
    for (;;) {
        struct weir_frame frames[WEIR_RECORDS_PER_READ];
        int n = c->format->read(c->state, &s->stream, frames, WEIR_RECORDS_PER_READ, s->losses, err);
        if (n > 0 && !c->begun && !c->decoder.decap)
            hint_at_exports(s, frames, n);
        c->begun = true;
        if (n <= 0)
            return n;
        n = decode(s, frames, n, records);
        if (n > 0)
            return n;
    }
}

static int read_exports(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                        struct weir_err *err) {
    struct capture *c = s->state;
    for (;;) {
        int n = weir_backlog_read(&c->backlog, s->options->collector, s->losses, records);
        if (n != 0)
            return n;
        struct weir_frame frame;
        struct weir_datagram d;
        n = c->format->read(c->state, &s->stream, &frame, 1, s->losses, err);
        if (n <= 0)
            return n;
        enum weir_skip verdict = find_datagram(c, &frame, &d);
        if (verdict == WEIR_KEEP)
            weir_collector_add(s->options->collector, &d, s->losses);
        else
            skip(s, &frame, verdict);
    }
}

const struct weir_input_format weir_packets_format = {
    .state_size = sizeof(struct capture),
    .recognises = recognises,
    .open = open_capture,
    .read = read_packets,
    .close = close_capture,
};

const struct weir_input_format weir_exports_format = {
    .state_size = sizeof(struct capture),
    .flows = true,
    .recognises = recognises_exports,
    .open = open_capture,
    .read = read_exports,
    .close = close_capture,
};
