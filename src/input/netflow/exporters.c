#include "input/netflow/exporters.h"

#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/error.h"
#include "base/hash.h"

enum {
    MOST_REORDERED = 1000, /* a sequence number further back is a restart */
    LONGEST_GAP = 1 << 24, /* and so is one further ahead */
};

int weir_exporters_open(struct weir_exporters *all, const struct weir_rate_options *rates, uint64_t seed) {
    *all = (struct weir_exporters){.rates = rates, .seed = seed};
    if (weir_arena_open(&all->arena, WEIR_EXPORTERS * (sizeof *all->peers + 128)) != WEIR_OK)
        return WEIR_ENOMEM;
    weir_arena_keep_small(&all->arena);
    weir_keyset_init(&all->keys, &all->arena, WEIR_EXPORTERS);
    weir_keyset_init(&all->devices, &all->arena, WEIR_EXPORTERS);
    all->peers = weir_arena_take(&all->arena, WEIR_EXPORTERS, sizeof *all->peers);
    all->samplers = weir_arena_take(&all->arena, WEIR_EXPORTERS, sizeof *all->samplers);
    return all->arena.exhausted ? WEIR_ENOMEM : WEIR_OK;
}

void weir_exporters_close(struct weir_exporters *all) {
    for (uint32_t i = 0; i < all->keys.count; i++) {
        for (uint32_t t = 0; t < all->peers[i].row.templates; t++)
            free(all->peers[i].templates[t]);
        free(all->peers[i].templates);
    }
    for (uint32_t i = 0; i < all->devices.count; i++)
        free(all->samplers[i].items);
    weir_arena_close(&all->arena);
}

struct weir_peer *weir_exporters_take(struct weir_exporters *all, struct weir_addr address,
                                      enum weir_export_format format, uint32_t domain) {
    uint64_t device = weir_hash_addr(address, all->seed),
             key = weir_hash_with(device, (uint64_t)format << 32 | domain);
    uint32_t at = weir_keyset_find(&all->keys, key);
    if (at != WEIR_ABSENT)
        return &all->peers[at];
    if (weir_keyset_full(&all->keys))
        return NULL;
    struct weir_peer *p = &all->peers[weir_keyset_add(&all->keys, key)];
    at = weir_keyset_find(&all->devices, device);
    *p = (struct weir_peer){
        .row = {address, format, domain, .rate = {1, WEIR_RATE_NONE}},
        .samplers = &all->samplers[at == WEIR_ABSENT ? weir_keyset_add(&all->devices, device) : at],
        .override = weir_rates_override(all->rates, address),
    };
    return p;
}

static int busiest_first(const void *a, const void *b) {
    const struct weir_exporter *x = a, *y = b;
    int order = WEIR_CMP(y->records, x->records);
    order = order ? order : weir_addr_compare(x->address, y->address);
    return order ? order
                 : WEIR_CMP((uint64_t)x->format << 32 | x->domain, (uint64_t)y->format << 32 | y->domain);
}

struct weir_exporter *weir_exporters_list(const struct weir_exporters *all, size_t most, size_t *count) {
    struct weir_exporter *rows = calloc(all->keys.count + 1, sizeof *rows);
    size_t n = 0;
    for (uint32_t i = 0; rows && i < all->keys.count; i++)
        if (all->peers[i].row.messages || all->peers[i].row.records)
            rows[n++] = all->peers[i].row;
    if (rows)
        qsort(rows, n, sizeof *rows, busiest_first);
    *count = WEIR_MIN(n, most);
    return rows;
}

static struct weir_template *take_out(struct weir_exporters *all, struct weir_peer *p, size_t at) {
    struct weir_template *t = p->templates[at];
    memmove(&p->templates[at], &p->templates[at + 1],
            (--p->row.templates - at) * sizeof(struct weir_template *));
    all->bytes -= t->size;
    return t;
}

/* Takes out what the definition replaces. When there are too many, that may be another port's. */
static struct weir_template *predecessor(struct weir_exporters *all, struct weir_peer *p, uint16_t port,
                                         uint16_t id) {
    size_t other = SIZE_MAX, others = 0;
    for (size_t i = p->row.templates; i-- > 0;) {
        if (p->templates[i]->definition.id != id)
            continue;
        if (p->templates[i]->port == port)
            return take_out(all, p, i);
        other = i;
        others++;
    }
    return others >= (size_t)2 * WEIR_SESSIONS ? take_out(all, p, other) : NULL;
}

void weir_peer_define(struct weir_exporters *all, struct weir_peer *p, uint16_t port,
                      const struct weir_definition *d) {
    struct weir_template *t = predecessor(all, p, port, d->id);
    if (!t || !weir_template_is(t, d)) {
        free(t);
        if (d->ipfix && d->field_count == 0)
            return;
        t = d->id >= 256 ? weir_template_compile(d) : NULL;
    }
    if (!t || p->row.templates == WEIR_TEMPLATES || all->bytes + t->size > WEIR_EXPORTER_BYTES ||
        !weir_grow(&p->templates, &p->template_capacity, p->row.templates + 1,
                   sizeof(struct weir_template *))) {
        free(t);
        p->row.refused++;
        return;
    }
    t->port = port;
    all->bytes += t->size;
    p->templates[p->row.templates++] = t;
}

void weir_peer_announce(struct weir_exporters *all, struct weir_peer *p, struct weir_sampler sampler) {
    size_t before = p->samplers->count;
    p->row.refused += !weir_samplers_put(p->samplers, sampler);
    if (p->samplers->count > before && all->bytes + sizeof sampler > WEIR_EXPORTER_BYTES) {
        p->samplers->count = before;
        p->row.refused++;
    }
    all->bytes += (p->samplers->count - before) * sizeof sampler;
}

const struct weir_template *weir_peer_template(const struct weir_peer *p, uint16_t port, uint16_t id) {
    const struct weir_template *latest = NULL;
    for (size_t i = 0; i < p->row.templates; i++) {
        const struct weir_template *t = p->templates[i];
        if (t->definition.id == id && t->port == port)
            return t;
        latest = t->definition.id == id ? t : latest;
    }
    return latest;
}

struct weir_sequence *weir_peer_follow(struct weir_peer *p, uint16_t port, uint32_t sequence, uint32_t step) {
    size_t at = 0;
    while (at < WEIR_SESSIONS - 1 && p->sessions[at].port != port)
        at++;
    struct weir_sequence s =
        p->sessions[at].port == port ? p->sessions[at] : (struct weir_sequence){.port = port};
    memmove(p->sessions + 1, p->sessions, at * sizeof s);
    p->sessions[0] = s;
    int32_t ahead = (int32_t)(sequence - s.next);
    /* softflowd counts a message's records before it sends it, give or take one. */
    if (!s.in_step || ahead == 0 || sequence == s.next_otherwise ||
        (step > 8 && sequence - step - s.last + 1 <= 2))
        return p->sessions;
    if (ahead < 0 && ahead > -MOST_REORDERED && sequence > 1)
        return NULL;
    if (ahead > 0 && ahead < LONGEST_GAP) {
        p->row.gaps++;
        p->row.missed += (uint64_t)ahead;
    }
    return p->sessions;
}
