#include "input/reader.h"

#include <pcap/pcap.h>
#include <stdlib.h>

#include "decode/packet.h"
#include "input/capture.h"
#include "input/stream.h"

static const struct weir_capture_format *const formats[] = {&weir_pcap_format, &weir_pcapng_format};

struct weir_reader {
    const struct weir_read_options *options;
    struct weir_stream stream;
    const struct weir_capture_format *format;
    void *state;
    struct weir_decoder decoder;
    struct weir_err at_end; /* a fault that did not stop the reading */
};

static int recognise(struct weir_reader *r, struct weir_err *err) {
    struct weir_stream *s = &r->stream;
    int rc = weir_stream_need(s, 4, err);
    if (rc < 0)
        return rc;
    if (s->left == 0)
        return weir_stream_fail(s, err, WEIR_EFORMAT, "it is empty; check the program that was to write it");
    for (size_t i = 0; rc > 0 && i < WEIR_LEN(formats); i++)
        if (formats[i]->recognises(s->at)) {
            r->format = formats[i];
            r->state = calloc(1, r->format->state_size);
            return r->state ? WEIR_OK : weir_err_no_memory(err);
        }
    return weir_stream_fail(s, err, WEIR_EFORMAT,
                            "not a pcap or pcapng capture; if it is a capture in another format, "
                            "convert it with 'editcap -F pcapng'");
}

int weir_reader_open(struct weir_reader **out, const char *path, const struct weir_read_options *options,
                     struct weir_err *err) {
    struct weir_reader *r = calloc(1, sizeof *r);
    if (!r)
        return weir_err_no_memory(err);
    r->options = options;
    r->decoder.decap = options->decap;
    int rc = weir_stream_open(&r->stream, path, err);
    if (rc == WEIR_OK)
        rc = recognise(r, err);
    if (rc == WEIR_OK)
        *out = r;
    else
        weir_reader_close(r);
    return rc;
}

void weir_reader_close(struct weir_reader *r) {
    if (!r)
        return;
    weir_stream_close(&r->stream);
    free(r->state);
    free(r);
}

uint64_t weir_reader_position(const struct weir_reader *r) {
    return r->stream.fetched;
}

/* Frames of other interfaces may still be readable, so these two wait for the end of the file. */
static void note_link_type(struct weir_reader *r, const struct weir_frame *frame) {
    const char *name = pcap_datalink_val_to_description((int)frame->link_type);
    if (r->at_end.status)
        return;
    struct weir_stream at_frame = r->stream;
    at_frame.left += (size_t)(r->stream.at - frame->data);
    weir_stream_fail(&at_frame, &r->at_end, WEIR_EFORMAT,
                     "unsupported link type %u (%s), so its packets are skipped; "
                     "capture on an Ethernet or IP interface, or with 'tcpdump -i any'",
                     frame->link_type, name ? name : "unknown");
}

static enum weir_skip filter(struct weir_reader *r, const struct weir_frame *frame,
                             const struct weir_layers *layers) {
    struct weir_err err;
    int match = weir_filter_frame(r->options->filter, frame, layers, &err);
    if (match < 0 && !r->at_end.status)
        weir_err_set(&r->at_end, WEIR_EFORMAT, "%s: %s", r->stream.name, err.text);
    return match > 0 ? WEIR_KEEP : WEIR_SKIP_FILTERED;
}

__attribute__((flatten)) static int decode(struct weir_reader *r, const struct weir_frame *frames, int count,
                                           struct weir_record *records, struct weir_losses *losses) {
    int n = 0;
    for (const struct weir_frame *frame = frames; frame < frames + count; frame++) {
        struct weir_layers layers;
        enum weir_skip verdict = weir_decode_frame(&r->decoder, frame, &records[n], &layers);
        if (WEIR_UNLIKELY(r->options->filter) && verdict == WEIR_KEEP)
            verdict = filter(r, frame, &layers);
        if (WEIR_LIKELY(verdict == WEIR_KEEP)) {
            n++;
            continue;
        }
        losses->skipped[verdict]++;
        if (verdict == WEIR_SKIP_LINK_TYPE)
            note_link_type(r, frame);
    }
    return n;
}

int weir_reader_read(struct weir_reader *r, struct weir_record records[WEIR_READ_MOST],
                     struct weir_losses *losses, struct weir_err *err) {
    for (;;) {
        struct weir_frame frames[WEIR_READ_MOST];
        int n = r->format->read(r->state, &r->stream, frames, WEIR_READ_MOST, losses, err);
        if ((n == 0 || n == WEIR_ECUT) && r->at_end.status) {
            *err = r->at_end;
            return err->status;
        }
        if (n <= 0 || (n = decode(r, frames, n, records, losses)) > 0)
            return n;
    }
}
