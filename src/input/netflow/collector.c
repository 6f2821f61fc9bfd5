#include "input/netflow/collector.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "input/netflow/data_records.h"
#include "input/netflow/pending_sets.h"

/* An exporter that has not described a sampler by then is not going to. */
#define PATIENCE_FOR_RATES (120 * WEIR_SECOND)

enum {
    V9_HEADER = 20,
    IPFIX_HEADER = 16,
    FIRST_DATA_SET = 256,
};

struct weir_collector {
    struct weir_collector_options options;
    struct weir_yield out;
    struct weir_pending_sets waiting;
    struct weir_peer *learnt;         /* whose waiting sets deserve another look */
    struct weir_pending_set *checked; /* the last that had it in vain */
    bool finishing;
};

struct weir_collector *weir_collector_new(const struct weir_collector_options *options) {
    struct weir_collector *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    c->options = *options;
    c->out.notices = options->notices;
    c->out.decoder.decap = options->decap;
    c->out.records = malloc(WEIR_MESSAGE_RECORDS * sizeof *c->out.records);
    c->out.running = calloc(1, sizeof *c->out.running);
    if (weir_exporters_open(&c->out.exporters, &c->options.rates, options->seed) == WEIR_OK &&
        c->out.records && c->out.running)
        return c;
    weir_collector_free(c);
    return NULL;
}

void weir_collector_free(struct weir_collector *c) {
    if (!c)
        return;
    while (c->waiting.first)
        free(weir_pending_sets_take(&c->waiting, NULL));
    weir_exporters_close(&c->out.exporters);
    free(c->out.records);
    free(c->out.running);
    free(c);
}

struct weir_exporters *weir_collector_exporters(struct weir_collector *c) {
    return &c->out.exporters;
}

static bool begins_set(const uint8_t *p, unsigned first_template_set) {
    unsigned id = weir_be16(p);
    return (id >= FIRST_DATA_SET || id - first_template_set < 2) && weir_be16(p + 2) >= 4;
}

bool weir_is_export(const struct weir_datagram *d) {
    const uint8_t *p = d->data.at;
    size_t size = d->data.left;
    if (size < IPFIX_HEADER)
        return false;
    unsigned second = weir_be16(p + 2);
    switch (weir_be16(p)) {
    case 0:
        return second == 5 && weir_be32(p + 4) <= 2;
    case WEIR_NETFLOW_5:
        return size >= 24 && second > 0 && second < 1366 &&
               (d->cut || (size - 24) % 48 == 0 || size >= 24 + 48 * second);
    case WEIR_NETFLOW_9:
        return size == V9_HEADER || (size >= V9_HEADER + 4 && begins_set(p + V9_HEADER, 0) &&
                                     (d->cut || weir_be16(p + V9_HEADER + 2) <= size - V9_HEADER));
    case WEIR_IPFIX:
        return second == IPFIX_HEADER ||
               (size >= IPFIX_HEADER + 4 && begins_set(p + IPFIX_HEADER, 2) && (d->cut || second <= size));
    default:
        return false;
    }
}

static bool must_wait(const struct weir_message *m, const struct weir_template *t, struct weir_cur set) {
    return !t || (m->peer->last_heard - m->peer->first_heard < PATIENCE_FOR_RATES &&
                  weir_data_lacks_rate(m, t, set));
}

/* Adds the set's records to `count`, which becomes UINT32_MAX if they cannot be counted. */
static void take_set(struct weir_collector *c, const struct weir_message *m, uint16_t id,
                     struct weir_cur *set, uint32_t *count) {
    bool ipfix = m->peer->row.format == WEIR_IPFIX;
    unsigned kind = id - (ipfix ? 2U : 0U);
    if (id < FIRST_DATA_SET) {
        for (struct weir_definition d; kind < 2 && weir_definition_next(set, ipfix, kind == 1, &d);
             c->learnt = m->peer)
            weir_peer_define(&c->out.exporters, m->peer, m->port, &d);
        return;
    }
    const struct weir_template *t = weir_peer_template(m->peer, m->port, id);
    if (must_wait(m, t, *set)) {
        c->out.losses->skipped[WEIR_SKIP_NO_TEMPLATE] += !weir_pending_sets_add(&c->waiting, m, id, *set);
        *count = UINT32_MAX;
        return;
    }
    uint32_t n = weir_data_decode(m, t, set);
    *count += *count == UINT32_MAX ? 0 : n;
    c->learnt = t->definition.options ? m->peer : c->learnt;
}

static bool decode_sets(struct weir_collector *c, struct weir_message *m, struct weir_addr from,
                        struct weir_cur all) {
    bool ipfix = weir_be16(all.at) == WEIR_IPFIX, whole = !ipfix || weir_be16(all.at + 2) <= all.left;
    all.left = ipfix ? WEIR_MIN(all.left, weir_be16(all.at + 2)) : all.left;
    weir_cur_skip(&all, 4);
    m->has_uptime = !ipfix;
    m->uptime = ipfix ? 0 : weir_cur_be32(&all);
    m->exported = weir_cur_be32(&all) * WEIR_SECOND;
    uint32_t sequence = weir_cur_be32(&all), domain = weir_cur_be32(&all), count = 0;
    if (all.bad || !weir_message_begin(m, from, ipfix ? WEIR_IPFIX : WEIR_NETFLOW_9, domain))
        return !all.bad;
    uint64_t other_records = m->peer->row.other_records;
    while (all.left >= 4 && weir_be32(all.at) != 0 && !all.bad) { /* zeros are padding */
        uint16_t id = weir_cur_be16(&all), length = weir_cur_be16(&all);
        all.bad = length < 4;
        struct weir_cur set = weir_cur_part(&all, length < 4 ? 0 : length - 4U);
        if (set.left)
            take_set(c, m, id, &set, &count);
        whole &= !set.bad;
    }
    whole &= !all.bad;
    /* v9 numbers its messages and IPFIX its records, but some exporters do as the other, or omit options. */
    if (ipfix)
        weir_message_count(m, sequence, whole ? count : UINT32_MAX,
                           count - (uint32_t)(m->peer->row.other_records - other_records));
    else
        weir_message_count(m, sequence, 1, count);
    return whole;
}

void weir_collector_add(struct weir_collector *c, const struct weir_datagram *d, struct weir_losses *losses) {
    struct weir_message m = {.out = &c->out, .port = d->port, .arrived = d->time};
    c->out.losses = losses;
    if (!weir_is_export(d)) {
        losses->skipped[WEIR_SKIP_NOT_EXPORT]++;
        return;
    }
    unsigned version = weir_be16(d->data.at);
    bool whole = version == 0                ? weir_sflow_decode(&m, d->from, d->data)
                 : version == WEIR_NETFLOW_5 ? weir_netflow5_decode(&m, d->from, d->data)
                                             : decode_sets(c, &m, d->from, d->data);
    losses->skipped[WEIR_SKIP_BAD_EXPORT] += !whole || d->cut;
    if (m.peer && m.peer->row.waiting && m.peer->pause &&
        m.peer->last_heard - m.peer->first_heard >= PATIENCE_FOR_RATES &&
        m.peer->last_heard - m.peer->first_heard - m.peer->pause < PATIENCE_FOR_RATES)
        c->learnt = m.peer;
}

void weir_collector_finish(struct weir_collector *c) {
    c->finishing = true;
}

/* The next held set that is ready, or that cannot be held any longer. */
static struct weir_pending_set *next_held(struct weir_collector *c) {
    for (struct weir_pending_set *h;
         c->learnt && c->learnt->row.waiting && (h = c->checked ? c->checked->next : c->waiting.first);
         c->checked = h)
        if (h->message.peer == c->learnt &&
            !must_wait(&h->message, weir_peer_template(c->learnt, h->message.port, h->id),
                       weir_cur_over(h->data, h->size)))
            return weir_pending_sets_take(&c->waiting, c->checked);
    c->learnt = NULL;
    c->checked = NULL;
    if (c->waiting.first && (c->finishing || c->waiting.bytes > WEIR_PENDING_SETS_BYTES))
        return weir_pending_sets_take(&c->waiting, NULL);
    c->finishing = false;
    return NULL;
}

size_t weir_collector_next(struct weir_collector *c, struct weir_record **records,
                           struct weir_losses *losses) {
    c->out.losses = losses;
    for (struct weir_pending_set *h; c->out.count == 0 && (h = next_held(c)); free(h)) {
        const struct weir_template *t = weir_peer_template(h->message.peer, h->message.port, h->id);
        struct weir_cur set = weir_cur_over(h->data, h->size);
        if (t)
            weir_data_decode(&h->message, t, &set);
        if (t && t->definition.options) /* those before it may have waited for this */
            c->checked = NULL;
        losses->skipped[t ? WEIR_SKIP_BAD_EXPORT : WEIR_SKIP_NO_TEMPLATE] += !t || set.bad;
        h->message.peer->row.waiting += !t && c->finishing; /* it waited to the end */
    }
    size_t n = c->out.count;
    *records = c->out.records;
    c->out.count = 0;
    return n;
}
