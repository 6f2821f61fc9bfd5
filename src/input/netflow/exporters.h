/* The state of all exporters: templates, samplers, sequence numbers and clocks, within fixed limits. */
#pragma once

#include "base/error.h"
#include "base/keyset.h"
#include "base/wire_format.h"
#include "input/mediator/exported_flow.h"
#include "input/netflow/sampling_rates.h"
#include "input/netflow/sflow_sources.h"
#include "input/netflow/template.h"
#include "model/interface_names.h"

enum {
    WEIR_MAX_EXPORTERS = 4096,
    WEIR_MAX_TEMPLATES = 1024,     /* per exporter */
    WEIR_EXPORTER_BYTES = 4 << 20, /* for the templates and samplers of all exporters */
    WEIR_MAX_SESSIONS = 4,         /* source ports per exporter whose sequence numbers are followed */
};

/* One moment as both a time and an uptime, which converts other uptimes to times. */
struct weir_uptime_anchor {
    int64_t time;
    uint32_t uptime; /* in milliseconds */
};

/* One exporter: an address, a format and an observation domain. */
struct weir_exporter_state {
    struct weir_exporter stats;
    struct weir_exporter_habits habits;
    struct weir_sflow_agent agent;
    struct weir_samplers *samplers;   /* shared by all exporters at this address */
    struct weir_template **templates; /* `stats.templates` of them, oldest first */
    size_t template_capacity;
    struct weir_sequence {
        uint16_t port;
        bool synchronised;                     /* the next sequence number can be predicted */
        uint32_t last, next, next_alternative; /* sequence numbers; see weir_message_check_sequence */
    } sessions[WEIR_MAX_SESSIONS];             /* most recently used first */
    int64_t boot_time;                         /* by the exporter's clock; 0 if it has not said */
    struct weir_uptime_anchor guessed;         /* for an exporter whose uptime is missing or wrong */
    int64_t first_seen, last_seen;             /* times of its first and latest messages */
    int64_t pause;         /* nanoseconds of silence before its latest burst of messages */
    uint32_t override;     /* the user's sampling rate for this exporter, or 0 */
    bool warned;           /* about an absurd or doubtful sampling rate */
    uint64_t without_rate; /* records that have counted while it had announced no sampler */
    bool warned_of_pool;   /* that its sample pool contradicts its rate */
    bool warned_of_names;  /* that the table of interface names is full */
    double rounding;       /* packets that scaling by rates that are not whole has left over */
};

struct weir_exporters {
    struct weir_arena arena;
    struct weir_keyset keys, devices; /* `keys` indexes `items`; `devices` (addresses) indexes `samplers` */
    struct weir_exporter_state *items;
    struct weir_samplers *samplers;
    struct weir_interface_names *interface_names; /* as the exporters give them */
    size_t bytes;                                 /* used by templates and samplers */
    uint64_t seed;
    const struct weir_rate_options *rates;
};

/* Returns WEIR_OK or WEIR_ENOMEM. Call weir_exporters_close after a failure too. */
int weir_exporters_open(struct weir_exporters *all, const struct weir_rate_options *rates, uint64_t seed);
void weir_exporters_close(struct weir_exporters *all);

/* Finds or adds an exporter. Returns NULL if there are too many. */
struct weir_exporter_state *weir_exporters_find_or_add(struct weir_exporters *all, struct weir_addr address,
                                                       enum weir_export_format format, uint32_t domain);

/* Warns if this address or prefix of --sampling is no exporter's. */
void weir_exporters_warn_unmatched(const struct weir_exporters *all, struct weir_prefix given,
                                   const struct weir_notices *notices);

/* Saves or restores templates and sampling rates, so that they survive a restart. */
void weir_exporters_wire(struct weir_exporters *all, struct weir_wire *w);

/* The same for the names of their interfaces. */
void weir_exporters_wire_names(struct weir_exporters *all, struct weir_wire *w);

/*
 * Returns the exporters that have sent anything, busiest first, with `*count` at most `max`. Free the result
 * with free(). NULL without memory.
 */
struct weir_exporter *weir_exporters_list(const struct weir_exporters *all, size_t max, size_t *count);

/*
 * These two store a template or a sampler, or else count it in `stats.refused`. An IPFIX definition without
 * fields withdraws its template.
 */
void weir_exporter_define_template(struct weir_exporters *all, struct weir_exporter_state *p, uint16_t port,
                                   const struct weir_template_definition *d);
void weir_exporter_add_sampler(struct weir_exporters *all, struct weir_exporter_state *p,
                               struct weir_sampler sampler);

/* Returns template `id` as defined from this source port, or else the latest from any port, or NULL. */
const struct weir_template *weir_exporter_template(const struct weir_exporter_state *p, uint16_t port,
                                                   uint16_t id);

/*
 * Checks a message's sequence number, and counts any gap. Returns the session in which the caller stores the
 * next expected number, or NULL if the message came late.
 */
struct weir_sequence *weir_exporter_check_sequence(struct weir_exporter_state *p, uint16_t port,
                                                   uint32_t sequence, uint32_t step);
