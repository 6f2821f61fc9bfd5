/* Access to the thresholds of detection. Their values are in threshold_table.h. */
#pragma once

enum weir_unit {
    WEIR_UNIT_SHARE, /* from 0 to 1; shown as a percentage */
    WEIR_UNIT_TIMES,
    WEIR_UNIT_SECONDS,
    WEIR_UNIT_LOAD, /* packets plus bytes/512: see weir_volume_load */
    WEIR_UNIT_LOAD_RATE,
    WEIR_UNIT_PACKETS,
    WEIR_UNIT_PACKET_RATE,
    WEIR_UNIT_BYTES,
    WEIR_UNIT_BIT_RATE,
    WEIR_UNIT_BITS, /* of a prefix length */
    WEIR_UNIT_SAMPLES,
    WEIR_UNIT_RECORDS,
    WEIR_UNIT_CONVERSATIONS,
    WEIR_UNIT_CONVERSATION_RATE,
    WEIR_UNIT_SOURCES,
    WEIR_UNIT_HOSTS,
    WEIR_UNIT_TARGETS, /* combinations of a host, a protocol and a port */
    WEIR_UNIT_PROTOCOLS,
    WEIR_UNIT_PORT,
    WEIR_UNIT_INTERVALS,
    WEIR_UNIT_DEVIATIONS,
};

/* The unit's name in JSON and text, such as "packets/s". */
const char *weir_unit_name(enum weir_unit unit);

struct weir_threshold {
    const char *name;
    double value;
    enum weir_unit unit;
};

#define THRESHOLD(name, value, unit) extern const struct weir_threshold weir_threshold_##name;
#include "detect/rules/threshold_table.h"
#undef THRESHOLD

/* A threshold's value, and its whole row. */
#define WEIR_THRESHOLD(name) (weir_threshold_##name.value)
#define WEIR_THRESHOLD_ROW(name) (&weir_threshold_##name)
