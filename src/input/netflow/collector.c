#include "input/netflow/collector.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "input/netflow/data_records.h"
#include "input/netflow/pending_sets.h"

/* How long after an exporter's first message its sets wait for a sampler's rate. None will come later. */
#define MAX_WAIT_FOR_RATES (120 * WEIR_SECOND)

enum {
    V9_HEADER = 20,
    IPFIX_HEADER = 16,
    V5_HEADER = 24,
    V5_RECORD = 48,
    V5_MAX_RECORDS = 1365, /* in 64 KiB */
    FIRST_DATA_SET = 256,
};

struct weir_collector {
    struct weir_collector_options options;
    struct weir_export_context out;
    struct weir_pending_sets pending;
    struct weir_exporter_state *updated; /* the exporter whose pending sets may have become decodable */
    struct weir_pending_set *checked;    /* the last pending set found to be still not ready */
    int64_t arrival;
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
    while (c->pending.first)
        free(weir_pending_sets_take(&c->pending, NULL));
    weir_exporters_close(&c->out.exporters);
    free(c->out.records);
    free(c->out.running);
    free(c);
}

struct weir_exporters *weir_collector_exporters(struct weir_collector *c) {
    return &c->out.exporters;
}

int64_t weir_collector_arrival(const struct weir_collector *c) {
    return c->arrival;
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
        return size >= V5_HEADER && second > 0 && second <= V5_MAX_RECORDS &&
               (d->cut || (size - V5_HEADER) % V5_RECORD == 0 || size >= V5_HEADER + V5_RECORD * second);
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
    return !t || (m->exporter->last_seen - m->exporter->first_seen < MAX_WAIT_FOR_RATES &&
                  weir_data_lacks_rate(m, t, set));
}

/* Decodes a set or leaves it pending. Adds its records to `count`, which becomes UINT32_MAX if unknown. */
static void take_set(struct weir_collector *c, const struct weir_message *m, uint16_t id,
                     struct weir_cur *set, uint32_t *count) {
    bool ipfix = m->exporter->stats.format == WEIR_IPFIX;
    unsigned kind = id - (ipfix ? 2U : 0U);
    if (id < FIRST_DATA_SET) {
        for (struct weir_template_definition d;
             kind < 2 && weir_template_definition_next(set, ipfix, kind == 1, &d); c->updated = m->exporter)
            weir_exporter_define_template(&c->out.exporters, m->exporter, m->port, &d);
        return;
    }
    const struct weir_template *t = weir_exporter_template(m->exporter, m->port, id);
    if (must_wait(m, t, *set)) {
        c->out.losses->skipped[WEIR_SKIP_NO_TEMPLATE] += !weir_pending_sets_add(&c->pending, m, id, *set);
        *count = UINT32_MAX;
        return;
    }
    uint32_t n = weir_data_decode(m, t, set);
    *count += *count == UINT32_MAX ? 0 : n;
    c->updated = t->definition.options ? m->exporter : c->updated;
}

/* Decodes a NetFlow v9 or IPFIX message. Returns false if it is damaged. */
static bool decode_sets(struct weir_collector *c, struct weir_message *m, struct weir_addr from,
                        struct weir_cur all) {
    bool ipfix = weir_be16(all.at) == WEIR_IPFIX, intact = !ipfix || weir_be16(all.at + 2) <= all.left;
    all.left = ipfix ? WEIR_MIN(all.left, weir_be16(all.at + 2)) : all.left;
    weir_cur_skip(&all, 4);
    m->has_uptime = !ipfix;
    m->uptime = ipfix ? 0 : weir_cur_be32(&all);
    m->exported = weir_cur_be32(&all) * WEIR_SECOND;
    uint32_t sequence = weir_cur_be32(&all), domain = weir_cur_be32(&all), count = 0;
    if (all.bad || !weir_message_begin(m, from, ipfix ? WEIR_IPFIX : WEIR_NETFLOW_9, domain))
        return !all.bad;
    uint64_t other_records = m->exporter->stats.other_records;
    while (all.left >= 4 && weir_be32(all.at) != 0 && !all.bad) { /* zeros are padding */
        uint16_t id = weir_cur_be16(&all), length = weir_cur_be16(&all);
        all.bad = length < 4;
        struct weir_cur set = weir_cur_part(&all, length < 4 ? 0 : length - 4U);
        if (set.left)
            take_set(c, m, id, &set, &count);
        intact &= !set.bad;
    }
    intact &= !all.bad;
    /*
     * v9's sequence numbers count messages and IPFIX's count records. But some v9 exporters count records,
     * and some IPFIX exporters leave out option records.
     */
    if (ipfix)
        weir_message_check_sequence(m, sequence, intact ? count : UINT32_MAX,
                                    count - (uint32_t)(m->exporter->stats.other_records - other_records));
    else
        weir_message_check_sequence(m, sequence, 1, count);
    return intact;
}

void weir_collector_add(struct weir_collector *c, const struct weir_datagram *d, struct weir_losses *losses) {
    struct weir_message m = {.out = &c->out, .port = d->port, .arrived = d->time};
    c->out.losses = losses;
    if (!weir_is_export(d)) {
        losses->skipped[WEIR_SKIP_NOT_EXPORT]++;
        return;
    }
    c->arrival = d->time == WEIR_NO_TIME ? c->arrival : d->time;
    unsigned version = weir_be16(d->data.at);
    bool intact = version == 0                ? weir_sflow_decode(&m, d->from, d->data)
                  : version == WEIR_NETFLOW_5 ? weir_netflow5_decode(&m, d->from, d->data)
                                              : decode_sets(c, &m, d->from, d->data);
    losses->skipped[WEIR_SKIP_BAD_EXPORT] += !intact || d->cut;
    /* If the wait for sampling rates has just run out, release the sets that were waiting. */
    if (m.exporter && m.exporter->stats.waiting && m.exporter->pause &&
        m.exporter->last_seen - m.exporter->first_seen >= MAX_WAIT_FOR_RATES &&
        m.exporter->last_seen - m.exporter->first_seen - m.exporter->pause < MAX_WAIT_FOR_RATES)
        c->updated = m.exporter;
}

void weir_collector_finish(struct weir_collector *c) {
    c->finishing = true;
}

/* Removes and returns the next pending set that is ready or cannot be kept any longer; else NULL. */
static struct weir_pending_set *next_pending(struct weir_collector *c) {
    while (c->updated && c->updated->stats.waiting) {
        struct weir_pending_set *pending = c->checked ? c->checked->next : c->pending.first;
        if (!pending)
            break;
        if (pending->message.exporter == c->updated &&
            !must_wait(&pending->message,
                       weir_exporter_template(c->updated, pending->message.port, pending->id),
                       weir_cur_over(pending->data, pending->size)))
            return weir_pending_sets_take(&c->pending, c->checked);
        c->checked = pending;
    }
    c->updated = NULL;
    c->checked = NULL;
    if (c->pending.first && (c->finishing || c->pending.bytes > WEIR_PENDING_SETS_BYTES))
        return weir_pending_sets_take(&c->pending, NULL);
    c->finishing = false;
    return NULL;
}

size_t weir_collector_next(struct weir_collector *c, struct weir_record **records,
                           struct weir_losses *losses) {
    c->out.losses = losses;
    while (c->out.count == 0) {
        struct weir_pending_set *pending = next_pending(c);
        if (!pending)
            break;
        const struct weir_template *t =
            weir_exporter_template(pending->message.exporter, pending->message.port, pending->id);
        struct weir_cur set = weir_cur_over(pending->data, pending->size);
        if (t)
            weir_data_decode(&pending->message, t, &set);
        if (t && t->definition.options) /* earlier sets may have been waiting for these options */
            c->checked = NULL;
        losses->skipped[t ? WEIR_SKIP_BAD_EXPORT : WEIR_SKIP_NO_TEMPLATE] += !t || set.bad;
        /* A set whose template never came is still reported as waiting. */
        pending->message.exporter->stats.waiting += !t && c->finishing;
        free(pending);
    }
    size_t n = c->out.count;
    *records = c->out.records;
    c->out.count = 0;
    return n;
}
