/* Sampling rates: those that the user sets, and those that devices announce. */
#pragma once

#include <stddef.h>

#include "model/exporter.h"

enum {
    WEIR_RATE_OVERRIDES = 32,
    WEIR_LARGEST_RATE = 1 << 20, /* beyond which one is absurd */
    WEIR_SAMPLERS = 1024,        /* of one device */
};

/* All zeros sets nothing. */
struct weir_rate_options {
    uint32_t fallback;
    size_t count;
    struct weir_rate_override {
        bool everywhere;
        struct weir_prefix exporters;
        uint32_t one_in;
    } overrides[WEIR_RATE_OVERRIDES];
};

/* Adds "1000" or "192.0.2.1=1000,198.51.100.0/24=500". False if that is not what `text` is. */
bool weir_rates_parse(const char *text, struct weir_rate_options *out);

/* The user's rate for an exporter, or 0. */
uint32_t weir_rates_override(const struct weir_rate_options *o, struct weir_addr exporter);

/* What a rate is announced for, or what a record can be matched by. */
enum weir_rate_scope {
    WEIR_OF_DOMAIN,
    WEIR_OF_SAMPLER,
    WEIR_OF_TEMPLATE,
    WEIR_OF_INTERFACE,
    WEIR_RATE_SCOPES,
};

/* An exporting process on a device. */
struct weir_origin {
    uint32_t domain;
    uint16_t port;
    uint8_t format;
};

struct weir_sampler {
    struct weir_origin origin;
    enum weir_rate_scope scope;
    uint64_t id;
    uint32_t one_in;
};

/* Those of one address. All zeros is none. */
struct weir_samplers {
    struct weir_sampler *items;
    size_t count, capacity;
};

/* False if there is no room for it. */
bool weir_samplers_put(struct weir_samplers *s, struct weir_sampler sampler);

#define WEIR_NO_ID UINT64_MAX

/* The closest match for a record with these ids; WEIR_RATE_NONE without one. */
struct weir_rate weir_samplers_find(const struct weir_samplers *s, struct weir_origin origin,
                                    const uint64_t ids[WEIR_RATE_SCOPES]);
