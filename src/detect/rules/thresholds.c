#include "detect/rules/thresholds.h"

#define THRESHOLD(name, value, unit)                                                                         \
    const struct weir_threshold weir_threshold_##name = {#name, value, WEIR_UNIT_##unit};
#include "detect/rules/threshold_table.h"
#undef THRESHOLD

const char *weir_unit_name(enum weir_unit unit) {
    static const char *const names[] = {
        [WEIR_UNIT_SHARE] = "share",
        [WEIR_UNIT_TIMES] = "times",
        [WEIR_UNIT_SECONDS] = "s",
        [WEIR_UNIT_LOAD] = "load",
        [WEIR_UNIT_LOAD_RATE] = "load/s",
        [WEIR_UNIT_PACKETS] = "packets",
        [WEIR_UNIT_PACKET_RATE] = "packets/s",
        [WEIR_UNIT_BYTES] = "bytes",
        [WEIR_UNIT_BIT_RATE] = "bit/s",
        [WEIR_UNIT_BITS] = "bits",
        [WEIR_UNIT_SAMPLES] = "samples",
        [WEIR_UNIT_RECORDS] = "records",
        [WEIR_UNIT_CONVERSATIONS] = "conversations",
        [WEIR_UNIT_CONVERSATION_RATE] = "conversations/s",
        [WEIR_UNIT_SOURCES] = "sources",
        [WEIR_UNIT_HOSTS] = "hosts",
        [WEIR_UNIT_TARGETS] = "targets",
        [WEIR_UNIT_PROTOCOLS] = "protocols",
        [WEIR_UNIT_PORT] = "port",
        [WEIR_UNIT_INTERVALS] = "intervals",
        [WEIR_UNIT_DEVIATIONS] = "standard deviations",
    };
    return names[unit];
}
