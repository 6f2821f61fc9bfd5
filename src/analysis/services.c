/*
 * Which services exist? A Bloom filter cannot list its members, so the servers that server_finder.c finds are
 * written into a bounded table. A server is listed once two different client endpoints (address and port)
 * have connected to it.
 */
#include "analysis/analysis.h"

#include <stdlib.h>

#include "analysis/server_finder.h"
#include "base/error.h"
#include "base/hash.h"
#include "base/keyset.h"
#include "sketch/triggered_bitmap.h"

enum {
    ENTRIES = 49152,       /* at the default scale */
    MAX_PRIORITY = 255,    /* connections beyond this many do not help against eviction */
    STORED_ENTRIES = 8192, /* entries in a stored summary, at most */
};

/* A server. Its client counter is in a separate array, as few records touch that. */
struct entry {
    struct weir_addr address;
    uint16_t port;
    uint8_t protocol;
    bool repeated;         /* more than one client endpoint has connected */
    bool verified;         /* TCP flags, or UDP replies, showed that it answers */
    uint64_t first_client; /* a hash of the first client's endpoint */
    uint64_t connections, bytes;
    int64_t first, last;
};

struct services {
    struct weir_keyset set;
    struct entry *entries;
    struct weir_triggered *clients;
    uint64_t evicted; /* entries that would have been listed */
    uint64_t seed;
};

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    struct services *s = weir_arena_alloc(arena, 1, sizeof *s);
    if (!s)
        return NULL;
    uint32_t capacity = weir_scaled(shape, ENTRIES);
    s->seed = shape->seed;
    weir_keyset_init(&s->set, arena, capacity);
    s->entries = weir_arena_alloc(arena, capacity, sizeof *s->entries);
    s->clients = weir_arena_alloc(arena, capacity, sizeof *s->clients);
    return s;
}

static void *create_stream_state(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    return weir_server_finder_new(arena, shape);
}

static bool is_listed(const struct entry *e) {
    return e->repeated && e->connections > 0;
}

static unsigned priority(const struct entry *e) {
    return is_listed(e) ? (unsigned)WEIR_MIN(e->connections, MAX_PRIORITY) : 0;
}

/* Removes `count` entries: the unlisted first, then those with the fewest connections, oldest first. */
WEIR_NOINLINE static void evict(struct services *s, uint32_t count) {
    uint32_t with_priority[MAX_PRIORITY + 1] = {0}, left_at_cutoff = count, kept = 0;
    unsigned cutoff = 0;
    for (uint32_t i = 0; i < s->set.count; i++)
        with_priority[priority(&s->entries[i])]++;
    for (; with_priority[cutoff] < left_at_cutoff; cutoff++)
        left_at_cutoff -= with_priority[cutoff];
    for (uint32_t i = 0; i < s->set.count; i++) {
        unsigned p = priority(&s->entries[i]);
        if (p < cutoff || (p == cutoff && left_at_cutoff > 0)) {
            left_at_cutoff -= p == cutoff;
            s->evicted += p > 0;
            continue;
        }
        s->set.keys[kept] = s->set.keys[i];
        s->clients[kept] = s->clients[i];
        s->entries[kept++] = s->entries[i];
    }
    weir_keyset_truncate(&s->set, kept);
}

/* Merges `from` into the entry for `key`, which is created if need be. Returns that entry's index. */
WEIR_INLINE uint32_t merge_entry(struct services *s, uint64_t key, const struct entry *from) {
    uint32_t at = weir_keyset_find(&s->set, key);
    if (at == WEIR_ABSENT) {
        if (weir_keyset_full(&s->set))
            evict(s, s->set.capacity / 8);
        at = weir_keyset_add(&s->set, key);
        s->entries[at] = *from;
        s->clients[at].listed = 0;
        return at;
    }
    struct entry *e = &s->entries[at];
    if (e->connections == 0)
        e->first_client = from->first_client;
    e->repeated |= from->repeated || (from->connections && from->first_client != e->first_client);
    e->verified |= from->verified;
    e->connections += from->connections;
    e->bytes += from->bytes;
    e->first = WEIR_MIN(e->first, from->first);
    e->last = WEIR_MAX(e->last, from->last);
    return at;
}

static void add_record(struct services *s, const struct weir_connection_record *c) {
    const struct weir_record *r = c->record, *reverse = c->reverse;
    const struct entry seen = {
        .address = c->from_server ? r->flow.src : r->flow.dst,
        .port = c->from_server ? r->flow.src_port : r->flow.dst_port,
        .protocol = r->flow.protocol,
        .repeated = c->earlier_connections == 2,
        .verified = !(r->marks & reverse->marks & WEIR_MARK_NO_FLAGS),
        .first_client = c->client,
        .connections = c->is_new,
        .bytes = c->from_server ? r->volume.bytes
                 : reverse != r ? reverse->volume.bytes
                                : 0,
        .first = WEIR_MIN(r->first, reverse->first),
        .last = WEIR_MAX(r->last, reverse->last),
    };
    uint32_t at = merge_entry(s, c->server, &seen);
    if (c->is_new)
        weir_triggered_add(&s->clients[at], (uint32_t)c->client_host);
}

static void prefetch_group(const struct services *s, const struct weir_connection_record *records, size_t n) {
    for (size_t i = 0; i < n; i++)
        weir_keyset_prefetch(&s->set, records[i].server);
    for (size_t i = 0; i < n; i++) {
        uint32_t at = weir_keyset_prefetch_key(&s->set, records[i].server);
        weir_prefetch(&s->entries[at]);
        const struct weir_triggered *clients = &s->clients[records[i].is_new ? at : 0];
        weir_prefetch(clients);
        weir_prefetch(&clients->hashes[WEIR_TRIGGER / 2 - 1]);
        weir_prefetch(&clients->hashes[WEIR_TRIGGER - 1]);
    }
}

static void add_batch(void *self, void *stream_state, const struct weir_batch *batch) {
    struct weir_connection_record records[WEIR_CHUNK];
    for (size_t from = 0; from < batch->count; from += WEIR_CHUNK) {
        size_t n = weir_server_finder_scan(stream_state, batch, from,
                                           WEIR_MIN(batch->count - from, WEIR_CHUNK), records);
        for (size_t i = 0; i < n; i++) {
            if (i % WEIR_GROUP == 0)
                prefetch_group(self, records + i, WEIR_MIN(n - i, WEIR_GROUP));
            add_record(self, &records[i]);
        }
    }
}
WEIR_UPDATE_BY(update_services, add_batch)

static void merge(void *self, void *other) {
    struct services *s = self;
    const struct services *o = other;
    for (uint32_t i = 0; i < o->set.count; i++)
        weir_triggered_merge(&s->clients[merge_entry(s, o->set.keys[i], &o->entries[i])], &o->clients[i]);
    s->evicted += o->evicted;
}

static void reset(void *self) {
    struct services *s = self;
    weir_keyset_clear(&s->set);
    s->evicted = 0;
}

static int busiest_first(const void *a, const void *b) {
    const struct weir_service *x = a, *y = b;
    int order = WEIR_CMP(y->connections, x->connections);
    order = order ? order : weir_addr_compare(x->address, y->address);
    return order ? order : WEIR_CMP(x->port << 8 | x->protocol, y->port << 8 | y->protocol);
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    (void)options;
    const struct services *s = self;
    out->services = calloc(s->set.count + 1, sizeof *out->services);
    if (!out->services)
        return WEIR_ENOMEM;
    for (uint32_t i = 0; i < s->set.count; i++) {
        const struct entry *e = &s->entries[i];
        if (!is_listed(e))
            continue;
        struct weir_estimate clients = weir_triggered_count(&s->clients[i]);
        clients.value = WEIR_MIN(clients.value, e->connections);
        clients.high = WEIR_MIN(clients.high, e->connections);
        clients.low = WEIR_MIN(clients.low, clients.value);
        out->services[out->service_count++] = (struct weir_service){
            .address = e->address,
            .port = e->port,
            .protocol = e->protocol,
            .verified = e->verified,
            .connections = e->connections,
            .clients = clients,
            .first_seen = e->first,
            .last_seen = e->last,
            .bytes = e->bytes,
            .client_set = &s->clients[i],
        };
    }
    qsort(out->services, out->service_count, sizeof *out->services, busiest_first);
    out->services_evicted = s->evicted;
    return WEIR_OK;
}

static void wire(void *self, struct weir_wire *w) {
    struct services *s = self;
    if (s->set.count > STORED_ENTRIES)
        evict(s, s->set.count - STORED_ENTRIES);
    WEIR_WIRE(w, s->evicted);
    for (uint32_t i = 0, count = (uint32_t)weir_wire_up_to(w, s->set.count, STORED_ENTRIES);
         i < count && !w->bad; i++) {
        struct entry e = w->reading ? (struct entry){0} : s->entries[i];
        weir_wire_addr(w, &e.address);
        WEIR_WIRE(w, e.port);
        WEIR_WIRE(w, e.protocol);
        WEIR_WIRE(w, e.repeated);
        WEIR_WIRE(w, e.verified);
        e.first_client = weir_wire_number(w, e.repeated ? 0 : e.first_client);
        WEIR_WIRE(w, e.connections);
        WEIR_WIRE(w, e.bytes);
        weir_wire_time(w, &e.first);
        e.last = e.first + (int64_t)weir_wire_up_to(w, (uint64_t)(e.last - e.first),
                                                    (uint64_t)(INT64_MAX - 1 - e.first));
        uint64_t key =
            weir_hash_with(weir_hash_addr(e.address, s->seed), (uint64_t)e.protocol << 16 | e.port);
        weir_triggered_wire(&s->clients[w->reading ? merge_entry(s, key, &e) : i], w);
    }
}

static void gauge(const void *self, double fill[WEIR_FILLS]) {
    const struct services *s = self;
    fill[WEIR_FILL_SERVICES] = s->evicted ? 1 : weir_keyset_fill(&s->set);
}

const struct weir_analysis weir_services = {
    .name = "services",
    .create = create,
    .create_stream_state = create_stream_state,
    .update = update_services,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
    .gauge = gauge,
};
