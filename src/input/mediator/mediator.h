/*
 * The mediator (in the sense of RFC 6183) stands between the decoders of all flow formats and the engine. It
 * makes records that count each packet once, under the addresses of its real ends. What an exporter means by
 * a field often shows only in its other records, so a flow that cannot be judged yet is held for a short
 * time.
 */
#pragma once

#include "base/error.h"
#include "input/mediator/exported_flow.h"
#include "input/mediator/exporter_values.h"

/* How long a flow is held at most: live, where that delays alerts, and from a file. */
#define WEIR_LIVE_HOLD (5 * WEIR_SECOND)
#define WEIR_FILE_HOLD (120 * WEIR_SECOND)

enum {
    WEIR_HELD_FLOWS = 8192
};

/* A zeroed struct has the defaults. */
struct weir_mediator_options {
    struct weir_exporter_values nat;      /* each an enum weir_nat_fields */
    struct weir_exporter_values boundary; /* each an ifIndex, or 0 for all */
    bool keep_duplicates; /* egress records and teardowns count even if others have their traffic */
};

/* Adds the choices of --nat, such as "post" or "192.0.2.1=pre". False if `text` is not valid. */
bool weir_nat_choices_parse(const char *text, struct weir_exporter_values *out);

struct weir_mediator;

/* Borrows `options`. Returns NULL without memory. */
struct weir_mediator *weir_mediator_new(const struct weir_mediator_options *options, int64_t hold,
                                        struct weir_notices notices);
void weir_mediator_free(struct weir_mediator *m);

/*
 * Takes a flow, which it may change, and appends up to two records to `out`, which must have room for them.
 * If `m` is NULL, the flow is only finished.
 */
void weir_mediator_add(struct weir_mediator *m, struct weir_exported_flow *f, struct weir_flow_buffer *out,
                       struct weir_losses *losses);

/* Starts to load the table entries that weir_mediator_add will need for a flow. */
void weir_mediator_prefetch(const struct weir_mediator *m, const struct weir_exported_flow *f);

/* Moves the clock by which held flows expire, while no flow does. */
void weir_mediator_advance(struct weir_mediator *m, int64_t now);

/* Appends the held flows that can be judged or have expired, or `all` of them, as far as `out` has room. */
void weir_mediator_release(struct weir_mediator *m, bool all, struct weir_flow_buffer *out,
                           struct weir_losses *losses);

/* Whether a table's row has named an exporter in this prefix. */
bool weir_mediator_has_seen(const struct weir_mediator *m, struct weir_prefix exporters);

/* Warns about each item of --boundary and --nat that no flow has matched. */
void weir_mediator_warn_unmatched(const struct weir_mediator *m);
