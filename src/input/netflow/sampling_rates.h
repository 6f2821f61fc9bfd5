/* Sampling rates: those that the user sets, and those that devices announce. */
#pragma once

#include <stddef.h>

#include "model/exporter.h"

enum {
    WEIR_RATE_OVERRIDES = 32,
    WEIR_MAX_SAMPLING_RATE = 1 << 20, /* a larger rate is absurd */
    WEIR_MAX_SAMPLERS = 1024,         /* per device */
};

/* The user's sampling rates. A zeroed struct sets none. */
struct weir_rate_options {
    uint32_t fallback; /* for exporters that state no rate, or 0 */
    size_t count;
    struct weir_rate_override {
        bool everywhere;
        struct weir_prefix exporters;
        uint32_t one_in;
    } overrides[WEIR_RATE_OVERRIDES];
};

/* Adds overrides such as "1000" or "192.0.2.1=1000,198.51.100.0/24=500". False if `text` is not valid. */
bool weir_rates_parse(const char *text, struct weir_rate_options *out);

/* Returns the user's rate for an exporter, from the narrowest override that matches, or 0. */
uint32_t weir_rates_override(const struct weir_rate_options *o, struct weir_addr exporter);

/* What a rate is announced for, or what a record can be matched by. */
enum weir_rate_scope {
    WEIR_SCOPE_DOMAIN,
    WEIR_SCOPE_SAMPLER,
    WEIR_SCOPE_TEMPLATE,
    WEIR_SCOPE_INTERFACE,
    WEIR_RATE_SCOPES,
};

/* An exporting process on a device. */
struct weir_export_process {
    uint32_t domain;
    uint16_t port;
    uint8_t format;
};

struct weir_sampler {
    struct weir_export_process origin;
    enum weir_rate_scope scope;
    uint64_t id;
    uint32_t one_in;
};

/* The samplers that one address has announced. A zeroed struct is empty. */
struct weir_samplers {
    struct weir_sampler *items;
    size_t count, capacity;
};

/* Adds or replaces a sampler. Returns false if there is no room. */
bool weir_samplers_put(struct weir_samplers *s, struct weir_sampler sampler);

#define WEIR_NO_ID UINT64_MAX

/* Returns the rate of the sampler that best matches a record with these ids, or else WEIR_RATE_NONE. */
struct weir_rate weir_samplers_find(const struct weir_samplers *s, struct weir_export_process origin,
                                    const uint64_t ids[WEIR_RATE_SCOPES]);
