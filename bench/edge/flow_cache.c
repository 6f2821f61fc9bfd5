#include "flow_cache.h"

#include <string.h>

#include "room.h"

enum {
    BUCKETS = 1 << 20
};

struct entry {
    struct flow flow;
    uint32_t next; /* in its bucket, or among the free entries */
};

struct flow_cache {
    struct plan *plan;
    struct flow_exporter exporter;
    int next_sweep;
    struct entry *entries; /* from 1 */
    uint32_t *live;
    size_t entry_count, entry_room, live_count, live_room;
    uint32_t first_free;
    uint32_t buckets[BUCKETS];
};

struct flow_cache *open_flow_cache(struct plan *plan, const struct capture *capture) {
    struct flow_cache *c = calloc(1, sizeof *c);
    if (!c)
        errx(EXIT_FAILURE, "out of memory");
    c->plan = plan;
    c->exporter = (struct flow_exporter){.capture = capture, .sampling = plan->world.sampling};
    c->next_sweep = -WARM_UP;
    return c;
}

/* The link that leads to the key's entry, or else the last of its bucket, which is 0. */
static uint32_t *find(struct flow_cache *c, const struct flow_key *k) {
    const uint64_t ports = (uint64_t)k->sport << 32 | (uint64_t)k->dport << 16 | k->proto;
    uint32_t *link = &c->buckets[weir_hash_pair((uint64_t)k->src << 32 | k->dst, ports, 0) % BUCKETS];
    while (*link && memcmp(&c->entries[*link].flow.key, k, sizeof *k) != 0)
        link = &c->entries[*link].next;
    return link;
}

static void report(struct flow_cache *c, const struct flow *f, int now) {
    export_flow(&c->exporter, f);
    if (f->label && is_inside(f->key.dst))
        note_export(&c->plan->events[f->label - 1], f->first, f->last,
                    (double)f->packets * c->plan->world.sampling, now);
}

static void sweep(struct flow_cache *c, int now) {
    const bool collected = now >= 0;
    if (collected)
        begin_exports(&c->exporter, now);
    size_t kept = 0;
    for (size_t i = 0; i < c->live_count; i++) {
        const uint32_t index = c->live[i];
        struct entry *e = &c->entries[index];
        const struct flow *f = &e->flow;
        if (!(f->tcp_flags & (FIN | RST)) && now - f->first < ACTIVE_TIMEOUT &&
            now - f->last < INACTIVE_TIMEOUT) {
            c->live[kept++] = index;
            continue;
        }
        if (collected)
            report(c, f, now);
        *find(c, &f->key) = e->next;
        e->next = c->first_free;
        c->first_free = index;
    }
    c->live_count = kept;
    finish_exports(&c->exporter);
}

static struct flow_key key_of(const struct packet *p) {
    struct flow_key k = {.src = p->src, .dst = p->dst, .proto = wire_protocol(p), .ipv6 = p->ipv6};
    if (p->proto == IPPROTO_ICMP) {
        k.dport = icmp_type_and_code(p);
    } else if ((p->proto == IPPROTO_TCP || p->proto == IPPROTO_UDP) && p->fragment != LATER_FRAGMENT) {
        k.sport = p->sport;
        k.dport = p->dport;
    }
    return k;
}

void meter_packet(void *cache, const struct packet *p) {
    struct flow_cache *c = cache;
    while (c->next_sweep <= p->time)
        sweep(c, c->next_sweep++);
    MAKE_ROOM(c->entries, c->entry_room, c->entry_count + 2);
    MAKE_ROOM(c->live, c->live_room, c->live_count + 1);
    const struct flow_key key = key_of(p);
    uint32_t *link = find(c, &key);
    if (!*link) {
        const uint32_t index = c->first_free ? c->first_free : (uint32_t)++c->entry_count;
        if (c->first_free)
            c->first_free = c->entries[index].next;
        c->entries[index] = (struct entry){.flow = {.key = key, .first = p->time, .label = p->label}};
        c->live[c->live_count++] = *link = index;
    }
    struct flow *f = &c->entries[*link].flow;
    f->last = p->time;
    f->packets++;
    f->bytes += ip_length(p);
    if (p->proto == IPPROTO_TCP)
        f->tcp_flags |= p->tcp_flags;
}

void close_flow_cache(struct flow_cache *c) {
    free(c->entries);
    free(c->live);
    free(c);
}
