/* Everything that is remembered of exporters, within limits. */
#pragma once

#include "base/keyset.h"
#include "base/wire_format.h"
#include "input/netflow/sampling_rates.h"
#include "input/netflow/template.h"

enum {
    WEIR_EXPORTERS = 4096,
    WEIR_TEMPLATES = 1024,         /* of one exporter */
    WEIR_EXPORTER_BYTES = 4 << 20, /* for all templates and samplers */
    WEIR_SESSIONS = 4,
};

/* A moment on two clocks, by which an uptime becomes a time. */
struct weir_anchor {
    int64_t time;
    uint32_t uptime; /* in milliseconds */
};

/* One address, format and domain. */
struct weir_peer {
    struct weir_exporter row;
    struct weir_samplers *samplers;   /* of its address */
    struct weir_template **templates; /* the latest defined last; `row.templates` of them */
    size_t template_capacity;
    struct weir_sequence {
        uint16_t port;
        bool in_step;
        uint32_t last, next, next_otherwise; /* sequence numbers */
    } sessions[WEIR_SESSIONS];               /* the latest heard first */
    int64_t booted;                          /* by its own clock; 0 if it has not said */
    struct weir_anchor guessed;
    int64_t first_heard, last_heard, pause; /* `pause` came before its latest burst of messages */
    uint32_t override;
    bool warned;
};

struct weir_exporters {
    struct weir_arena arena;
    struct weir_keyset keys, devices;
    struct weir_peer *peers;
    struct weir_samplers *samplers;
    size_t bytes;
    uint64_t seed;
    const struct weir_rate_options *rates;
};

/* Returns WEIR_OK or WEIR_ENOMEM. Close it either way. */
int weir_exporters_open(struct weir_exporters *all, const struct weir_rate_options *rates, uint64_t seed);
void weir_exporters_close(struct weir_exporters *all);

/* Finds or makes one. NULL when there are too many. */
struct weir_peer *weir_exporters_take(struct weir_exporters *all, struct weir_addr address,
                                      enum weir_export_format format, uint32_t domain);

/* Templates and rates, for the next run. */
void weir_exporters_wire(struct weir_exporters *all, struct weir_wire *w);

/* The `most` busiest that have sent anything, to be freed with free(). NULL without memory. */
struct weir_exporter *weir_exporters_list(const struct weir_exporters *all, size_t most, size_t *count);

/* Each of these counts what it refuses. A definition without fields withdraws its template. */
void weir_peer_define(struct weir_exporters *all, struct weir_peer *p, uint16_t port,
                      const struct weir_definition *d);
void weir_peer_announce(struct weir_exporters *all, struct weir_peer *p, struct weir_sampler sampler);

/* That of the same port, or else the latest of any. */
const struct weir_template *weir_peer_template(const struct weir_peer *p, uint16_t port, uint16_t id);

/* Checks a message's sequence number. Returns the session to expect the next one of, or NULL for a late one.
 */
struct weir_sequence *weir_peer_follow(struct weir_peer *p, uint16_t port, uint32_t sequence, uint32_t step);
