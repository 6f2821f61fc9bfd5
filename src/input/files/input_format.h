/* File formats: each turns a stream into records. To add one, write one file and add a row in reader.c. */
#pragma once

#include "input/files/reader.h"
#include "input/files/stream.h"

/* One open file, as a format's functions see it. */
struct weir_input {
    const struct weir_read_options *options;
    struct weir_stream stream;
    struct weir_losses *losses;
    struct weir_err at_end; /* an error that is held back until the end of the file */
    void *state;            /* the format's own */
    struct weir_flow_origin origins[WEIR_RECORDS_PER_READ]; /* a format of flows sets them with each read */
};

enum {
    WEIR_FORMAT_MAGIC = 20 /* bytes that tell the formats apart */
};

struct weir_input_format {
    size_t state_size; /* the state starts as zeros */
    bool flows;        /* its records are flows, in any order */
    /* Whether the file has this format. WEIR_FORMAT_MAGIC bytes are buffered, unless the file is shorter. */
    bool (*recognises)(const struct weir_input *s);
    int (*open)(struct weir_input *s, struct weir_err *err); /* optional */
    /* Returns the number of records, which is 0 only at the end, or an error. */
    int (*read)(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                struct weir_err *err);
    bool (*get_extent)(const struct weir_input *s, struct weir_pcap_extent *out); /* optional */
    void (*close)(struct weir_input *s); /* optional; also called after `open` failed */
};

extern const struct weir_input_format weir_packets_format, weir_exports_format, weir_ipfix_format,
    weir_nfcapd_format, weir_flowlog_format;

/* Returns NULL while a file is only probed. */
static inline struct weir_mediator *weir_input_mediator(const struct weir_input *s) {
    return s->options->collector ? weir_collector_mediator(s->options->collector) : NULL;
}

/*
 * Copies records from `backlog`, which has those from weir_collector_next that have not been passed on yet,
 * and refills it. Returns their number, or 0 when the collector needs another message.
 */
int weir_backlog_read(struct weir_flow_buffer *backlog, struct weir_input *s,
                      struct weir_record records[WEIR_RECORDS_PER_READ]);
