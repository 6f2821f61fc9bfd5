/* File formats: each turns a stream into records. A new one is a file and a row in reader.c. */
#pragma once

#include "input/files/reader.h"
#include "input/files/stream.h"

struct weir_input {
    const struct weir_read_options *options;
    struct weir_stream stream;
    struct weir_losses *losses;
    struct weir_err at_end; /* a fault that did not stop the reading */
    void *state;
};

enum {
    WEIR_SOURCE_HEAD = 20 /* bytes that tell the formats apart */
};

struct weir_input_format {
    size_t state_size; /* the state starts as zeros */
    bool flows;        /* its records are flows, in any order */
    /* The stream has WEIR_SOURCE_HEAD bytes in view, unless it is shorter. */
    bool (*recognises)(const struct weir_input *s);
    int (*open)(struct weir_input *s, struct weir_err *err); /* optional */
    /* Returns the number of records, which is 0 only at the end, or an error. */
    int (*read)(struct weir_input *s, struct weir_record records[WEIR_READ_MOST], struct weir_err *err);
    void (*close)(struct weir_input *s); /* optional; also after `open` failed */
};

extern const struct weir_input_format weir_packets_source, weir_exports_source, weir_ipfix_source,
    weir_nfcapd_source, weir_table_source;

/* Records that a collector has lent. */
struct weir_backlog {
    struct weir_record *records;
    size_t count;
};

/* Takes what is left of them, or else the collector's next. Returns 0 when it needs another message. */
int weir_backlog_read(struct weir_backlog *b, struct weir_collector *collector, struct weir_losses *losses,
                      struct weir_record records[WEIR_READ_MOST]);
