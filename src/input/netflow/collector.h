/* Turns messages of NetFlow v5 and v9, IPFIX and sFlow into records. The content gives the format. */
#pragma once

#include "base/cursor.h"
#include "base/error.h"
#include "input/netflow/exporters.h"
#include "model/record.h"

struct weir_datagram {
    struct weir_cur data;
    struct weir_addr from;
    uint16_t port;
    int64_t time; /* of its arrival; WEIR_NO_TIME for a message in a file */
    bool cut;     /* the datagram was longer than `data` */
};

struct weir_collector_options {
    struct weir_rate_options rates;
    bool decap;
    uint64_t seed;
    struct weir_notices notices;
};

struct weir_collector;

/* Returns NULL without memory. */
struct weir_collector *weir_collector_new(const struct weir_collector_options *options);
void weir_collector_free(struct weir_collector *c);

/* Whether a payload looks like a message in one of the export formats. */
bool weir_is_export(const struct weir_datagram *d);

/* Decodes one message. Then call weir_collector_next until it returns 0. */
void weir_collector_add(struct weir_collector *c, const struct weir_datagram *d, struct weir_losses *losses);

/* At the end of the input: stops waiting for templates and rates. Then call weir_collector_next likewise. */
void weir_collector_finish(struct weir_collector *c);

/*
 * Points `records` at the next records, and returns their number. The caller may change them, and they are
 * valid until the next call to the collector.
 */
size_t weir_collector_next(struct weir_collector *c, struct weir_record **records,
                           struct weir_losses *losses);

/* When the latest message with a time arrived; 0 before the first. */
int64_t weir_collector_arrival(const struct weir_collector *c);

struct weir_exporters *weir_collector_exporters(struct weir_collector *c);
