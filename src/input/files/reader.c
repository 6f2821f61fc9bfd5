#include "input/files/reader.h"

#include <stdlib.h>

#include "input/files/input_format.h"

/* Tried in this order. The last format has no `recognises`, and gets every file that the others refuse. */
static const struct weir_input_format *const formats[] = {
    &weir_exports_format, &weir_packets_format, &weir_nfcapd_format, &weir_ipfix_format, &weir_flowlog_format,
};

struct weir_reader {
    struct weir_input input;
    const struct weir_input_format *format;
    bool has_ended;      /* the format has no more records, but the mediator may hold some */
    struct weir_err end; /* why; its status is WEIR_OK at the end of the file */
};

static int recognise(struct weir_reader *r, struct weir_err *err) {
    struct weir_input *s = &r->input;
    int rc = weir_stream_need(&s->stream, WEIR_FORMAT_MAGIC, err);
    if (rc < 0)
        return rc;
    if (s->stream.left == 0)
        return weir_stream_fail(&s->stream, err, WEIR_EFORMAT,
                                "it is empty; check the program that was to write it");
    size_t i = 0;
    while (i + 1 < WEIR_LEN(formats) && !formats[i]->recognises(s))
        i++;
    if (s->options->as_received && !weir_packets_format.recognises(s))
        return weir_stream_fail(&s->stream, err, WEIR_EFORMAT,
                                "it is no capture, so it has no arrival times; leave out --as-received");
    s->state = calloc(1, formats[i]->state_size);
    if (!s->state)
        return weir_err_no_memory(err);
    r->format = formats[i];
    return r->format->open ? r->format->open(s, err) : WEIR_OK;
}

int weir_reader_open(struct weir_reader **out, const char *path, const struct weir_read_options *options,
                     struct weir_err *err) {
    struct weir_reader *r = calloc(1, sizeof *r);
    if (!r)
        return weir_err_no_memory(err);
    r->input.options = options;
    int rc = weir_stream_open(&r->input.stream, path, err);
    r->input.stream.cancellation = options->cancellation;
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
    if (r->format && r->format->close)
        r->format->close(&r->input);
    weir_stream_close(&r->input.stream);
    free(r->input.state);
    free(r);
}

bool weir_reader_has_flows(const struct weir_reader *r) {
    return r->format->flows;
}

bool weir_reader_extent(const struct weir_reader *r, struct weir_pcap_extent *out) {
    return r->format->get_extent && r->format->get_extent(&r->input, out);
}

void weir_reader_seek(struct weir_reader *r, uint64_t offset) {
    weir_stream_seek(&r->input.stream, offset);
}

uint64_t weir_reader_position(const struct weir_reader *r) {
    return r->input.stream.fetched;
}

const struct weir_flow_origin *weir_reader_origins(const struct weir_reader *r) {
    return r->format->flows ? r->input.origins : NULL;
}

int weir_backlog_read(struct weir_flow_buffer *backlog, struct weir_input *s,
                      struct weir_record records[WEIR_RECORDS_PER_READ]) {
    if (backlog->count == 0)
        *backlog = weir_collector_next(s->options->collector, s->losses);
    size_t n = WEIR_MIN(backlog->count, WEIR_RECORDS_PER_READ);
    memcpy(records, backlog->records, n * sizeof *records);
    memcpy(s->origins, backlog->origins, n * sizeof *s->origins);
    backlog->records += n;
    backlog->origins += n;
    backlog->count -= n;
    return (int)n;
}

/* A file's held flows are given before its end, so that each file has the same records whatever follows it.
 */
static int read_flows(struct weir_reader *r, struct weir_record records[WEIR_RECORDS_PER_READ],
                      struct weir_err *err) {
    struct weir_input *s = &r->input;
    struct weir_flow_buffer held = {records, s->origins, .capacity = WEIR_RECORDS_PER_READ};
    for (;;) {
        if (weir_input_mediator(s))
            weir_mediator_release(weir_input_mediator(s), r->has_ended, &held, s->losses);
        if (held.count > 0)
            return (int)held.count;
        if (r->has_ended)
            break;
        int n = r->format->read(s, records, &r->end);
        if (n > 0)
            return n;
        r->has_ended = true;
        r->end.status = n;
    }
    if (r->end.status != WEIR_OK)
        *err = r->end;
    return r->end.status;
}

int weir_reader_read(struct weir_reader *r, struct weir_record records[WEIR_RECORDS_PER_READ],
                     struct weir_losses *losses, struct weir_err *err) {
    struct weir_input *s = &r->input;
    s->losses = losses;
    for (;;) {
        int n = r->format->flows ? read_flows(r, records, err) : r->format->read(s, records, err);
        if ((n == 0 || n == WEIR_ECUT) && s->at_end.status) {
            *err = s->at_end;
            return err->status;
        }
        /* A probe is not filtered: its record may be a mere time, which every read gives again. */
        if (n <= 0 || !r->format->flows || !s->options->filter || !s->options->collector)
            return n;
        n = (int)weir_filter_records(s->options->filter, records, s->origins, (size_t)n, losses);
        if (n > 0)
            return n;
    }
}
