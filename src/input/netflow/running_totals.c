#include "input/netflow/running_totals.h"

#include <string.h>

#include "base/macros.h"

void weir_running_totals_subtract(struct weir_running_totals *totals, uint64_t key, struct weir_record *r) {
    struct weir_running_total *set = totals->sets[key % WEIR_RUNNING_SETS];
    size_t at = 0;
    while (at < WEIR_RUNNING_WAYS - 1 && set[at].key != key)
        at++;
    struct weir_running_total before = set[at];
    memmove(set + 1, set, at * sizeof *set);
    set[0] = (struct weir_running_total){key, r->volume, r->last};
    if (before.key != key || r->volume.bytes < before.volume.bytes ||
        r->volume.packets < before.volume.packets)
        return;
    r->volume.bytes -= before.volume.bytes;
    r->volume.packets -= before.volume.packets;
    r->first = WEIR_MIN(WEIR_MAX(r->first, before.time), r->last);
}
