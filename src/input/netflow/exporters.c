#include "input/netflow/exporters.h"

#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/hash.h"

enum {
    MAX_REORDERING = 1000,      /* a sequence number further back means that the exporter restarted */
    MAX_SEQUENCE_GAP = 1 << 24, /* and so does a number further ahead */
};

int weir_exporters_open(struct weir_exporters *all, const struct weir_rate_options *rates, uint64_t seed) {
    *all = (struct weir_exporters){.rates = rates, .seed = seed};
    if (weir_arena_open(&all->arena, WEIR_MAX_EXPORTERS * (sizeof *all->items + 128)) != WEIR_OK)
        return WEIR_ENOMEM;
    weir_arena_no_huge_pages(&all->arena);
    weir_keyset_init(&all->keys, &all->arena, WEIR_MAX_EXPORTERS);
    weir_keyset_init(&all->devices, &all->arena, WEIR_MAX_EXPORTERS);
    all->items = weir_arena_alloc(&all->arena, WEIR_MAX_EXPORTERS, sizeof *all->items);
    all->samplers = weir_arena_alloc(&all->arena, WEIR_MAX_EXPORTERS, sizeof *all->samplers);
    all->interface_names = weir_interface_names_new();
    return all->arena.exhausted || !all->interface_names ? WEIR_ENOMEM : WEIR_OK;
}

void weir_exporters_close(struct weir_exporters *all) {
    for (uint32_t i = 0; i < all->keys.count; i++) {
        for (uint32_t t = 0; t < all->items[i].stats.templates; t++)
            free(all->items[i].templates[t]);
        free(all->items[i].templates);
    }
    for (uint32_t i = 0; i < all->devices.count; i++)
        free(all->samplers[i].items);
    weir_interface_names_free(all->interface_names);
    weir_arena_close(&all->arena);
}

struct weir_exporter_state *weir_exporters_find_or_add(struct weir_exporters *all, struct weir_addr address,
                                                       enum weir_export_format format, uint32_t domain) {
    uint64_t device = weir_hash_addr(address, all->seed),
             key = weir_hash_with(device, (uint64_t)format << 32 | domain);
    uint32_t at = weir_keyset_find(&all->keys, key);
    if (at != WEIR_ABSENT)
        return &all->items[at];
    if (weir_keyset_full(&all->keys))
        return NULL;
    struct weir_exporter_state *p = &all->items[weir_keyset_add(&all->keys, key)];
    at = weir_keyset_find(&all->devices, device);
    *p = (struct weir_exporter_state){
        .stats = {address, format, domain, .rate = {1, WEIR_RATE_NONE}},
        .habits = {&p->stats},
        .samplers = &all->samplers[at == WEIR_ABSENT ? weir_keyset_add(&all->devices, device) : at],
        .override = weir_rates_override(all->rates, address),
    };
    return p;
}

static bool has_sent(const struct weir_exporter *e) {
    return e->messages || e->records;
}

/* Returns an exporter whose address, or else whose sender, lies in the prefix; or NULL. */
static const struct weir_exporter *find_in(const struct weir_exporters *all, struct weir_prefix prefix) {
    const struct weir_exporter *by_sender = NULL;
    for (uint32_t i = 0; i < all->keys.count; i++) {
        const struct weir_exporter *e = &all->items[i].stats;
        if (has_sent(e) && weir_prefix_contains(prefix, e->address))
            return e;
        by_sender = has_sent(e) && weir_prefix_contains(prefix, e->sender) ? e : by_sender;
    }
    return by_sender;
}

void weir_exporters_warn_unmatched(const struct weir_exporters *all, struct weir_prefix given,
                                   const struct weir_notices *notices) {
    const struct weir_exporter *e = find_in(all, given);
    char text[WEIR_ADDR_TEXT], agent[WEIR_ADDR_TEXT];
    weir_prefix_format_short(given, text);
    if (!e)
        weir_warn(notices,
                  "--sampling: %s matches no exporter; give the source address of the exports, or for sFlow "
                  "the agent's address",
                  text);
    else if (!weir_prefix_contains(given, e->address))
        weir_warn(notices,
                  "--sampling: %s matches no exporter; the sFlow from there names the agent %s, so give that "
                  "address",
                  text, weir_addr_format(e->address, agent));
}

static int busiest_first(const void *a, const void *b) {
    const struct weir_exporter *x = a, *y = b;
    int order = WEIR_CMP(y->records, x->records);
    order = order ? order : weir_addr_compare(x->address, y->address);
    return order ? order
                 : WEIR_CMP((uint64_t)x->format << 32 | x->domain, (uint64_t)y->format << 32 | y->domain);
}

struct weir_exporter *weir_exporters_list(const struct weir_exporters *all, size_t max, size_t *count) {
    struct weir_exporter *rows = calloc(all->keys.count + 1, sizeof *rows);
    size_t n = 0;
    for (uint32_t i = 0; rows && i < all->keys.count; i++)
        if (has_sent(&all->items[i].stats))
            rows[n++] = all->items[i].stats;
    if (rows)
        qsort(rows, n, sizeof *rows, busiest_first);
    *count = WEIR_MIN(n, max);
    return rows;
}

static struct weir_template *remove_template(struct weir_exporters *all, struct weir_exporter_state *p,
                                             size_t at) {
    struct weir_template *t = p->templates[at];
    memmove(&p->templates[at], &p->templates[at + 1],
            (--p->stats.templates - at) * sizeof(struct weir_template *));
    all->bytes -= t->size;
    return t;
}

/*
 * Removes and returns the template that a new definition replaces, or NULL. If too many source ports have
 * defined this id, the oldest of their templates is replaced.
 */
static struct weir_template *remove_replaced(struct weir_exporters *all, struct weir_exporter_state *p,
                                             uint16_t port, uint16_t id) {
    size_t other = SIZE_MAX, others = 0;
    for (size_t i = p->stats.templates; i-- > 0;) {
        if (p->templates[i]->definition.id != id)
            continue;
        if (p->templates[i]->port == port)
            return remove_template(all, p, i);
        other = i;
        others++;
    }
    return others >= (size_t)2 * WEIR_MAX_SESSIONS ? remove_template(all, p, other) : NULL;
}

void weir_exporter_define_template(struct weir_exporters *all, struct weir_exporter_state *p, uint16_t port,
                                   const struct weir_template_definition *d) {
    struct weir_template *t = remove_replaced(all, p, port, d->id);
    if (!t || !weir_template_matches(t, d)) {
        free(t);
        if (d->ipfix && d->field_count == 0)
            return;
        t = d->id >= 256 ? weir_template_compile(d) : NULL;
    }
    if (!t || p->stats.templates == WEIR_MAX_TEMPLATES || all->bytes + t->size > WEIR_EXPORTER_BYTES ||
        !weir_grow(&p->templates, &p->template_capacity, p->stats.templates + 1,
                   sizeof(struct weir_template *))) {
        free(t);
        p->stats.refused++;
        return;
    }
    t->port = port;
    all->bytes += t->size;
    p->templates[p->stats.templates++] = t;
}

void weir_exporter_add_sampler(struct weir_exporters *all, struct weir_exporter_state *p,
                               struct weir_sampler sampler) {
    size_t before = p->samplers->count;
    p->stats.refused += !weir_samplers_put(p->samplers, sampler);
    if (p->samplers->count > before && all->bytes + sizeof sampler > WEIR_EXPORTER_BYTES) {
        p->samplers->count = before;
        p->stats.refused++;
    }
    all->bytes += (p->samplers->count - before) * sizeof sampler;
}

const struct weir_template *weir_exporter_template(const struct weir_exporter_state *p, uint16_t port,
                                                   uint16_t id) {
    const struct weir_template *latest = NULL;
    for (size_t i = 0; i < p->stats.templates; i++) {
        const struct weir_template *t = p->templates[i];
        if (t->definition.id == id && t->port == port)
            return t;
        latest = t->definition.id == id ? t : latest;
    }
    return latest;
}

struct weir_sequence *weir_exporter_check_sequence(struct weir_exporter_state *p, uint16_t port,
                                                   uint32_t sequence, uint32_t step) {
    size_t at = 0;
    while (at < WEIR_MAX_SESSIONS - 1 && p->sessions[at].port != port)
        at++;
    struct weir_sequence s =
        p->sessions[at].port == port ? p->sessions[at] : (struct weir_sequence){.port = port};
    memmove(p->sessions + 1, p->sessions, at * sizeof s);
    p->sessions[0] = s;
    int32_t ahead = (int32_t)(sequence - s.next);
    /* softflowd counts a message's records before it sends it, give or take one. */
    if (!s.synchronised || ahead == 0 || sequence == s.next_alternative ||
        (step > 8 && sequence - step - s.last + 1 <= 2))
        return p->sessions;
    if (ahead < 0 && ahead > -MAX_REORDERING && sequence > 1)
        return NULL;
    if (ahead > 0 && ahead < MAX_SEQUENCE_GAP) {
        p->stats.gaps++;
        p->stats.missed += (uint64_t)ahead;
    }
    return p->sessions;
}
