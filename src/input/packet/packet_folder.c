#include "input/packet/packet_folder.h"

#include <math.h>
#include <string.h>

#include "base/simd.h"

enum {
    FIRST = 1,  /* flow and wide key, so that a slot of zero is free */
    PROBES = 4, /* after these a key takes another's slot, which only costs that one a second entry */
    FILLS_WITHOUT_LOOKUPS = 15,
};

_Static_assert(WEIR_FOLDER_SLOTS - 1 <= UINT16_MAX, "a slot's number has 16 bits");

/* Where almost nothing folded, as in a spoofed flood, the next few fills do not look for flows. */
static void choose_lookups(struct weir_packet_folder *f) {
    if (f->fills_without_lookups > 0)
        f->fills_without_lookups--;
    else if (f->packets > WEIR_MOST_RUN_FLOWS / 2 && f->flows > f->packets - f->packets / 8)
        f->fills_without_lookups = FILLS_WITHOUT_LOOKUPS;
}

void weir_packet_folder_reset(struct weir_packet_folder *f) {
    choose_lookups(f);
    if (f->fills_without_lookups == 0)
        memset(f->index, 0, sizeof f->index);
    memset(f->wide_index, 0, sizeof f->wide_index);
    f->second = -WEIR_SECOND;
    f->flows = f->wide_keys = FIRST;
    f->packets = f->record_count = 0;
    f->runs.count = 1;
    f->runs.runs[0] = (struct weir_packet_run){.first_flow = FIRST};
}

size_t weir_packet_folder_room(struct weir_packet_folder *f, int64_t time) {
    size_t room =
        WEIR_MIN(WEIR_MOST_RUN_FLOWS - WEIR_MAX(f->flows, f->wide_keys), WEIR_MOST_RUN_PACKETS - f->packets);
    if (room > 0 && (uint64_t)time - (uint64_t)f->second >= WEIR_SECOND) {
        if (f->runs.count == WEIR_MOST_RUNS)
            return 0;
        f->second = time - time % WEIR_SECOND;
        f->runs.runs[f->runs.count++] =
            (struct weir_packet_run){.second = f->second, .first_flow = f->flows, .first_packet = f->packets};
    }
    return WEIR_MIN(room, WEIR_FOLDER_GROUP);
}

/* Returns the key's index in `wide_keys`. */
WEIR_INLINE uint16_t find_or_add_wide(struct weir_packet_folder *f, const struct weir_flow *key,
                                      uint64_t hash) {
    uint16_t *slot;
    for (unsigned probe = 0; probe < PROBES; probe++) {
        slot = &f->wide_index[(hash + probe) % WEIR_FOLDER_WIDE_SLOTS];
        if (*slot == 0)
            break;
        if (WEIR_LIKELY(weir_flow_equal(&f->runs.wide_keys[*slot], key)))
            return *slot;
    }
    *slot = (uint16_t)f->wide_keys++;
    f->runs.wide_keys[*slot] = *key;
    return *slot;
}

WEIR_INLINE void set_packet(struct weir_run_packet *p, const struct weir_record *r, int64_t second) {
    p->time = (uint32_t)(r->first - second);
    p->traits = WEIR_TRAITS(r->volume.bytes, r->tcp_flags, r->marks);
}

/* Gives the group's records their keys and entries. */
static void convert_records(struct weir_packet_folder *f) {
    uint64_t hashes[WEIR_FOLDER_GROUP];
    const size_t count = f->record_count;
    for (size_t i = 0; i < count; i++) {
        hashes[i] = weir_flow_quick_hash(&f->records[i].flow, 0);
        const struct weir_flow *likely =
            &f->runs.wide_keys[f->wide_index[hashes[i] % WEIR_FOLDER_WIDE_SLOTS]];
        weir_prefetch(likely);
        weir_prefetch(&likely->icmp_code);
    }
    for (size_t i = 0; i < count; i++) {
        const struct weir_record *r = &f->records[i];
        struct weir_run_packet *p = &weir_packet_folder_next(f)[f->record_numbers[i]];
        f->keys[f->record_numbers[i]] =
            weir_narrow_key_for_wide(find_or_add_wide(f, &r->flow, hashes[i]), (uint8_t)r->ttl);
        set_packet(p, r, f->second);
    }
    f->record_count = 0;
}

WEIR_INLINE bool has_key(const struct weir_run_flow *flow, const struct weir_narrow_key *key) {
    return !((weir_narrow_key_head(&flow->key) ^ weir_narrow_key_head(key)) |
             (weir_narrow_key_tail(&flow->key) ^ weir_narrow_key_tail(key)));
}

/* Returns the slot that has the key's flow, or else one for a new flow, and frees that. */
static uint16_t *probe_further(struct weir_packet_folder *f, uint32_t place,
                               const struct weir_narrow_key *key, size_t first_flow) {
    uint16_t *slot;
    for (unsigned probe = 1; probe < PROBES; probe++) {
        slot = &f->index[(place + probe) % WEIR_FOLDER_SLOTS];
        if (*slot < first_flow || has_key(&f->runs.flows[*slot], key))
            return slot;
    }
    *slot = 0;
    return slot;
}

/* Adds the group's packets to the flows from `first_flow` on, or to new ones. Returns the number of all. */
WEIR_INLINE size_t look_up_each(struct weir_packet_folder *f, size_t n, size_t first_flow) {
    struct weir_run_flow *const flows = f->runs.flows;
    size_t flow_count = f->flows;
    uint16_t places[WEIR_FOLDER_GROUP];
    for (size_t i = 0; i < n; i++) {
        size_t place = weir_folded_product(weir_narrow_key_head(&f->keys[i]) ^ UINT64_C(0x9e3779b97f4a7c15),
                                           weir_narrow_key_tail(&f->keys[i]) ^ UINT64_C(0xc2b2ae3d27d4eb4f)) %
                       WEIR_FOLDER_SLOTS;
        places[i] = (uint16_t)place;
        weir_prefetch(&flows[f->index[place]]);
    }
    struct weir_run_packet *p = weir_packet_folder_next(f);
    for (size_t i = 0; i < n; i++, p++) {
        const struct weir_narrow_key *key = &f->keys[i];
        const struct weir_run_packet packet = {p->time, p->traits};
        uint16_t *slot = &f->index[places[i]];
        size_t at = *slot;
        if (at >= first_flow && WEIR_UNLIKELY(!has_key(&flows[at], key))) {
            slot = probe_further(f, places[i], key, first_flow);
            at = *slot;
        }
        if (at >= first_flow) {
            weir_run_flow_add(&flows[at], &packet);
        } else {
            at = flow_count++;
            *slot = (uint16_t)at;
            weir_run_flow_begin(&flows[at], key, &packet);
        }
        p->flow = (uint16_t)at;
        p->ttl = key->ttl;
    }
    return flow_count;
}

/* The same, with a new flow for each packet. */
WEIR_INLINE size_t append_each(struct weir_packet_folder *f, size_t n) {
    struct weir_run_packet *const packets = weir_packet_folder_next(f);
    const size_t first = f->flows;
    for (size_t i = 0; i < n; i++) {
        weir_run_flow_begin(&f->runs.flows[first + i], &f->keys[i], &packets[i]);
        packets[i].flow = (uint16_t)(first + i);
        packets[i].ttl = f->keys[i].ttl;
    }
    return first + n;
}

static void fold_group(struct weir_packet_folder *f, size_t n) {
    struct weir_packet_run *run = &f->runs.runs[f->runs.count - 1];
    convert_records(f);
    f->flows = (uint32_t)(f->fills_without_lookups ? append_each(f, n) : look_up_each(f, n, run->first_flow));
    f->packets += (uint32_t)n;
    run->flow_count = f->flows - run->first_flow;
    run->packet_count += (uint32_t)n;
}
WEIR_CPU_DISPATCH(fold_packets, fold_group, (struct weir_packet_folder * f, size_t n), (f, n))

WEIR_NOINLINE void weir_packet_folder_fold(struct weir_packet_folder *f, size_t n) {
    fold_packets(f, n);
}

size_t weir_packet_folder_add(struct weir_packet_folder *f, const struct weir_record *records, size_t n) {
    const size_t room = weir_packet_folder_room(f, records->first);
    size_t i = 0;
    for (; i < WEIR_MIN(n, room) && weir_packet_fits_run(&records[i]) &&
           (uint64_t)(records[i].first - f->second) < WEIR_SECOND;
         i++) {
        if (weir_narrow_key_set(&f->keys[i], &records[i])) {
            set_packet(&weir_packet_folder_next(f)[i], &records[i], f->second);
        } else {
            *weir_packet_folder_record(f) = records[i];
            weir_packet_folder_keep_record(f, i);
        }
    }
    weir_packet_folder_fold(f, i);
    return i;
}

double weir_packet_folder_fill(const struct weir_packet_folder *f) {
    return fmax(fmax((double)f->flows / WEIR_MOST_RUN_FLOWS, (double)f->packets / WEIR_MOST_RUN_PACKETS),
                (double)f->runs.count / WEIR_MOST_RUNS);
}
