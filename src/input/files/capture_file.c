/*
 * Reads capture files as records: of the packets themselves, or of the flow exports that the packets carry.
 */
#include <pcap/pcap.h>
#include <stdlib.h>

#include "input/files/capture_format.h"
#include "input/files/input_format.h"
#include "input/packet/fast_path.h"
#include "input/packet/packet.h"
#include "input/packet/tunnel.h"
#include "input/packet/wifi.h"

struct capture {
    const struct weir_capture_format *format;
    void *state; /* the format's own */
    struct weir_decoder decoder;
    bool begun; /* the first frames have been read */
    struct weir_flow_buffer backlog;
    struct weir_frame frames[WEIR_RECORDS_PER_READ];
    int next, count;           /* of `frames`; an aggregate may leave no room for the records of all */
    struct weir_cur subframes; /* the rest of the 802.11 aggregate in the frame before `next` */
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
    int match = s->options->filter ? weir_filter_packet(s->options->filter, frame, layers, record, &err) : 1;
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
    if (verdict == WEIR_SKIP_AGGREGATE) {
        c->subframes = weir_wifi_subframes(frame);
        if (c->subframes.left)
            return false;
    }
    if (verdict == WEIR_KEEP && (s->options->filter || s->options->tap.on_frame))
        verdict = filter(s, frame, &layers, record);
    if (verdict != WEIR_KEEP)
        skip(s, frame, verdict);
    return verdict == WEIR_KEEP;
}

static bool allows_fast_path(const struct weir_read_options *o) {
    return !o->filter && !o->tap.on_frame && !o->decap;
}

/* Decodes the frames that were read last, as far as `records` has room. */
static int decode(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ]) {
    struct capture *c = s->state;
    bool plain = allows_fast_path(s->options);
    int n = 0;
    while (n < WEIR_RECORDS_PER_READ && (c->subframes.left || c->next < c->count)) {
        struct weir_frame subframe;
        if (WEIR_LIKELY(!c->subframes.left)) {
            const struct weir_frame *frame = &c->frames[c->next++];
            n += WEIR_LIKELY(plain && weir_decode_fast_path(frame, records + n)) ||
                 decode_fully(s, frame, records + n);
        } else if (weir_wifi_next_subframe(&c->subframes, c->frames[c->next - 1].time, &subframe)) {
            n += decode_fully(s, &subframe, records + n);
        } else {
            s->losses->skipped[WEIR_SKIP_NOT_IP]++;
        }
    }
    return n;
}

/* Returns the payload of a frame's UDP datagram or TCP segment, which is empty if it has none. */
static struct weir_datagram payload_of(struct capture *c, const struct weir_frame *frame,
                                       struct weir_record *r) {
    struct weir_datagram d = {0};
    struct weir_layers layers;
    if (weir_decode_frame(&c->decoder, frame, r, &layers) != WEIR_KEEP || r->flow.transport != WEIR_HAS_PORTS)
        return d;
    if (r->flow.protocol == WEIR_UDP)
        weir_datagram_from_udp(layers.transport, &d);
    if (r->flow.protocol == WEIR_TCP && layers.transport.left > 12) {
        weir_cur_skip(&layers.transport, (size_t)(layers.transport.at[12] >> 4) * 4);
        if (layers.transport.left >= 2 && weir_be16(layers.transport.at) == WEIR_IPFIX)
            d = (struct weir_datagram){layers.transport, .cut = true};
    }
    return d;
}

/* Suggests --exports or --decap if most of the frames carry flow exports or TZSP. Fragments and ACKs do not
 * count. */
static void hint_at_exports(struct weir_input *s) {
    struct capture *c = s->state;
    int exports = 0, streamed = 0, others = 0;
    for (const struct weir_frame *frame = c->frames; frame < c->frames + c->count; frame++) {
        struct weir_record r = {0};
        struct weir_datagram d = payload_of(c, frame, &r);
        if (!weir_is_export(&d))
            others += r.flow.transport != WEIR_LATER_FRAGMENT &&
                      !(r.flow.protocol == WEIR_TCP && weir_record_is_bare(&r));
        else if (r.flow.dst_port == WEIR_TZSP_PORT)
            streamed++;
        else
            exports++;
    }
    if (exports > others + streamed)
        weir_warn(&s->options->notices,
                  "%s: its packets look like flow exports; --exports reads the flows in them",
                  s->stream.name);
    if (streamed > others + exports)
        weir_warn(&s->options->notices,
                  "%s: its packets are a TZSP stream; --decap reads the packets in them", s->stream.name);
}

static int read_packets(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                        struct weir_err *err) {
    struct capture *c = s->state;
    int n = decode(s, records);
    if (n > 0)
        return n;
    int fast =
        c->begun && c->format->read_fast_path && allows_fast_path(s->options) ? WEIR_RECORDS_PER_READ : 0;
    if (fast)
        c->format->read_fast_path(c->state, &s->stream, records, &fast);
    if (fast)
        return fast;
    while (n == 0) {
        n = c->format->read(c->state, &s->stream, c->frames, WEIR_RECORDS_PER_READ, s->losses, err);
        if (n <= 0)
            return n;
        c->next = 0;
        c->count = n;
        if (!c->begun && !c->decoder.decap)
            hint_at_exports(s);
        c->begun = true;
        n = decode(s, records);
    }
    return n;
}

static bool get_extent(const struct weir_input *s, struct weir_pcap_extent *out) {
    const struct capture *c = s->state;
    if (!c->begun || c->next < c->count || c->subframes.left || !c->format->usual_tick ||
        !allows_fast_path(s->options))
        return false;
    *out = (struct weir_pcap_extent){s->stream.fd, c->format->usual_tick(c->state),
                                     weir_stream_offset(&s->stream), s->stream.plain_size, INT64_MAX};
    return out->tick && out->offset < out->size;
}

static int read_exports(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                        struct weir_err *err) {
    struct capture *c = s->state;
    for (;;) {
        int n = weir_backlog_read(&c->backlog, s, records);
        if (n != 0)
            return n;
        struct weir_frame frame;
        struct weir_record packet;
        struct weir_layers layers;
        n = c->format->read(c->state, &s->stream, &frame, 1, s->losses, err);
        if (n <= 0)
            return n;
        enum weir_skip verdict = weir_decode_frame(&c->decoder, &frame, &packet, &layers);
        if (verdict == WEIR_KEEP)
            weir_collector_add_packet(s->options->collector, &packet, &layers, s->losses);
        else
            skip(s, &frame, verdict);
    }
}

const struct weir_input_format weir_packets_format = {
    .state_size = sizeof(struct capture),
    .recognises = recognises,
    .open = open_capture,
    .read = read_packets,
    .get_extent = get_extent,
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
