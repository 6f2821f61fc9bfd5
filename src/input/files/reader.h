/* Reads one file as records. The format is detected from the content. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/cancellation.h"
#include "base/error.h"
#include "input/files/pcap_part.h"
#include "input/flowlog/row.h"
#include "input/netflow/collector.h"
#include "input/packet/bpf_filter.h"
#include "model/record.h"

enum {
    WEIR_RECORDS_PER_READ = 128 /* records per read: few enough to stay in the first-level cache */
};

struct weir_read_options {
    bool decap;
    bool exports;               /* read the flow exports in a capture's packets */
    bool as_received;           /* refuse files that do not say when their flows arrived */
    struct weir_filter *filter; /* or NULL */
    const struct weir_flowlog_options *flowlog;
    const struct weir_rate_options *rates;
    const struct weir_mediator_options *mediator;
    /* Shared by all files. If NULL, a file of flows is only probed for its approximate start time. */
    struct weir_collector *collector;
    struct weir_notices notices;
    struct weir_frame_tap tap; /* optional */
    struct weir_cancellation cancellation;
    bool skips_profiles; /* the exporters' profiles are not wanted, so an nfcapd file can be read faster */
    bool reads_ahead;    /* a second thread reads and decompresses the next block of an nfcapd file */
    /* Set by a file set, for each of its files. */
    bool in_folder;
    struct weir_recent_flows *recent_flows; /* shared by all files */
};

struct weir_reader;

/* `path` ("-" for standard input) and `options` must outlive the reader. */
int weir_reader_open(struct weir_reader **out, const char *path, const struct weir_read_options *options,
                     struct weir_err *err);
void weir_reader_close(struct weir_reader *r);

/* Whether the file's records are flows, which come in any order. */
bool weir_reader_has_flows(const struct weir_reader *r);

/*
 * Returns the number of records, which is 0 only at the end, or an error. What is skipped adds to `losses`.
 * An error comes after every record that could be read, and is the last thing that a reader returns.
 */
int weir_reader_read(struct weir_reader *r, struct weir_record records[WEIR_RECORDS_PER_READ],
                     struct weir_losses *losses, struct weir_err *err);

/* The origins of the records of the latest read, or NULL if they are packets. */
const struct weir_flow_origin *weir_reader_origins(const struct weir_reader *r);

/* True if the rest of the file can be read in parts, in place of weir_reader_read(). */
bool weir_reader_extent(const struct weir_reader *r, struct weir_pcap_extent *out);

/* Moves on to the record at `offset`, after parts were read up to there. */
void weir_reader_seek(struct weir_reader *r, uint64_t offset);

/* Returns the bytes read from the file so far, before decompression. */
uint64_t weir_reader_position(const struct weir_reader *r);
