#include "input/netflow/collector.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "input/netflow/data_records.h"
#include "input/netflow/pending_sets.h"
#include "input/netflow/sampling_fields.h"
#include "input/packet/tunnel.h"
#include "input/reassembly/fragments.h"
#include "input/reassembly/tcp_streams.h"

/* How long after an exporter's first message its sets wait for a sampler's rate. None will come later. */
#define MAX_WAIT_FOR_RATES (120 * WEIR_SECOND)

enum {
    V9_HEADER = 20,
    IPFIX_HEADER = 16,
    FIRST_DATA_SET = 256,
};

struct weir_collector {
    struct weir_collector_options options;
    struct weir_export_context out;
    struct weir_pending_sets pending;
    struct weir_exporter_state *updated; /* the exporter whose pending sets may have become decodable */
    struct weir_pending_set *checked;    /* the last pending set found to be still not ready */
    struct weir_fragments fragments;
    struct weir_tcp_streams streams;
    int64_t arrival, latest_packet;
    bool finishing;
};

struct weir_collector *weir_collector_new(const struct weir_collector_options *options) {
    struct weir_collector *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    c->options = *options;
    c->out.notices = options->notices;
    c->out.decoder.decap = options->decap;
    c->out.buffer = (struct weir_flow_buffer){malloc(WEIR_MESSAGE_RECORDS * sizeof(struct weir_record)),
                                              malloc(WEIR_MESSAGE_RECORDS * sizeof(struct weir_flow_origin)),
                                              .capacity = WEIR_MESSAGE_RECORDS};
    c->out.sflow_sources = weir_sflow_sources_new();
    c->out.mediator = weir_mediator_new(&c->options.mediator, options->live ? WEIR_LIVE_HOLD : WEIR_FILE_HOLD,
                                        options->notices);
    c->out.running = calloc(1, sizeof *c->out.running);
    if (weir_exporters_open(&c->out.exporters, &c->options.rates, options->seed) == WEIR_OK &&
        c->out.buffer.records && c->out.buffer.origins && c->out.running && c->out.sflow_sources &&
        c->out.mediator)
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
    weir_fragments_close(&c->fragments);
    weir_tcp_streams_close(&c->streams);
    weir_mediator_free(c->out.mediator);
    weir_sflow_sources_free(c->out.sflow_sources);
    free(c->out.buffer.records);
    free(c->out.buffer.origins);
    free(c->out.running);
    free(c);
}

struct weir_exporters *weir_collector_exporters(struct weir_collector *c) {
    return &c->out.exporters;
}

struct weir_mediator *weir_collector_mediator(struct weir_collector *c) {
    return c->out.mediator;
}

void weir_collector_warn_unmatched(const struct weir_collector *c) {
    const struct weir_exporter_values *rates = &c->options.rates.overrides;
    for (const struct weir_exporter_value *v = rates->items; v < rates->items + rates->count; v++)
        if (!v->everywhere && !weir_mediator_has_seen(c->out.mediator, v->exporters))
            weir_exporters_warn_unmatched(&c->out.exporters, v->exporters, &c->options.notices);
    weir_mediator_warn_unmatched(c->out.mediator);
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
    case WEIR_NETFLOW_1:
    case WEIR_NETFLOW_5:
    case WEIR_NETFLOW_7:
        return weir_is_fixed_netflow(d->data, d->cut);
    case WEIR_NETFLOW_9:
        return size == V9_HEADER || (size >= V9_HEADER + 4 && begins_set(p + V9_HEADER, 0) &&
                                     (d->cut || weir_be16(p + V9_HEADER + 2) <= size - V9_HEADER));
    case WEIR_IPFIX:
        return second == IPFIX_HEADER ||
               (size >= IPFIX_HEADER + 4 && begins_set(p + IPFIX_HEADER, 2) && (d->cut || second <= size));
    default:
        return weir_tzsp_open(&(struct weir_cur){p, size}, &(uint32_t){0});
    }
}

static bool must_wait(const struct weir_message *m, const struct weir_template *t, struct weir_cur set) {
    return !t || (m->exporter->last_seen - m->exporter->first_seen < MAX_WAIT_FOR_RATES &&
                  weir_sampling_lacks_rate(m, t, set));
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
        m->exporter->stats.without_template += !t;
        c->out.losses->skipped[WEIR_SKIP_NO_TEMPLATE] += !weir_pending_sets_add(&c->pending, m, id, *set);
        *count = UINT32_MAX;
        return;
    }
    uint32_t n = weir_data_decode(m, t, set);
    *count += *count == UINT32_MAX ? 0 : n;
    c->updated = t->definition.options ? m->exporter : c->updated;
}

/* Decodes a NetFlow v9 or IPFIX message. Returns false if it is damaged. */
static bool decode_sets(struct weir_collector *c, struct weir_message *m, struct weir_cur all) {
    bool ipfix = weir_be16(all.at) == WEIR_IPFIX, intact = !ipfix || weir_be16(all.at + 2) <= all.left;
    all.left = ipfix ? WEIR_MIN(all.left, weir_be16(all.at + 2)) : all.left;
    weir_cur_skip(&all, 4);
    m->has_uptime = !ipfix;
    m->uptime = ipfix ? 0 : weir_cur_be32(&all);
    m->exported = weir_cur_be32(&all) * WEIR_SECOND;
    uint32_t sequence = weir_cur_be32(&all), domain = weir_cur_be32(&all), count = 0;
    if (all.bad || !weir_message_begin(m, m->from, ipfix ? WEIR_IPFIX : WEIR_NETFLOW_9, domain))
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

/* A TZSP datagram holds one packet, which was not sampled. */
static bool decode_tzsp(struct weir_message *m, struct weir_cur c) {
    struct weir_frame frame = {.time = m->arrived};
    enum weir_skip why;
    weir_tzsp_open(&c, &frame.link_type);
    frame.data = c.at;
    frame.captured = frame.length = (uint32_t)c.left;
    m->exported = m->arrived;
    if (!weir_message_begin(m, m->from, WEIR_TZSP, 0))
        return true;
    m->exporter->stats.records++;
    if (!weir_message_add_frame(m, &frame, (struct weir_flow_origin){0}, 1, &why))
        m->out->losses->skipped[why]++;
    return true;
}

static bool decode(struct weir_collector *c, struct weir_message *m, const struct weir_datagram *d) {
    switch (weir_be16(d->data.at)) {
    case 0:
        return weir_sflow_decode(m, d->data) && !d->cut;
    case WEIR_NETFLOW_1:
    case WEIR_NETFLOW_5:
    case WEIR_NETFLOW_7:
        return weir_fixed_netflow_decode(m, d->data) && !d->cut;
    case WEIR_NETFLOW_9:
    case WEIR_IPFIX:
        return decode_sets(c, m, d->data) && !d->cut;
    default:
        return decode_tzsp(m, d->data); /* the packet's own header has its length, so a cut loses nothing */
    }
}

/* `arrival` differs from the datagram's time if it has waited for other fragments or segments. */
static void take_datagram(struct weir_collector *c, const struct weir_datagram *d, int64_t arrival,
                          struct weir_losses *losses) {
    struct weir_message m = {.out = &c->out, .from = d->from, .port = d->port, .arrived = d->time};
    c->out.losses = losses;
    if (!weir_is_export(d)) {
        losses->skipped[WEIR_SKIP_NOT_EXPORT]++;
        return;
    }
    c->arrival = arrival == WEIR_NO_TIME ? c->arrival : arrival;
    losses->skipped[WEIR_SKIP_BAD_EXPORT] += !decode(c, &m, d);
    weir_export_context_flush(&c->out);
    /* If the wait for sampling rates has just run out, release the sets that were waiting. */
    if (m.exporter && m.exporter->stats.waiting && m.exporter->pause &&
        m.exporter->last_seen - m.exporter->first_seen >= MAX_WAIT_FOR_RATES &&
        m.exporter->last_seen - m.exporter->first_seen - m.exporter->pause < MAX_WAIT_FOR_RATES)
        c->updated = m.exporter;
}

void weir_collector_add(struct weir_collector *c, const struct weir_datagram *d, struct weir_losses *losses) {
    take_datagram(c, d, d->time, losses);
}

void weir_collector_add_packet(struct weir_collector *c, const struct weir_record *packet,
                               const struct weir_layers *layers, struct weir_losses *losses) {
    const struct weir_flow *flow = &packet->flow;
    struct weir_datagram d = {.from = flow->src, .time = packet->first};
    bool has_ports = flow->transport == WEIR_HAS_PORTS;
    c->latest_packet = packet->first == WEIR_NO_TIME ? c->latest_packet : packet->first;
    if (flow->protocol == WEIR_UDP && weir_fragments_add(&c->fragments, packet, layers->ip))
        return;
    if (flow->protocol == WEIR_TCP && has_ports)
        weir_tcp_streams_add(&c->streams, packet, layers->transport, losses);
    else if (flow->protocol == WEIR_UDP && has_ports && weir_datagram_from_udp(layers->transport, &d))
        weir_collector_add(c, &d, losses);
    else
        losses->skipped[WEIR_SKIP_NOT_EXPORT]++;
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
    return c->pending.bytes > WEIR_PENDING_SETS_BYTES ? weir_pending_sets_take(&c->pending, NULL) : NULL;
}

static void take_pending(struct weir_collector *c, struct weir_pending_set *pending,
                         struct weir_losses *losses) {
    const struct weir_template *t =
        weir_exporter_template(pending->message.exporter, pending->message.port, pending->id);
    struct weir_cur set = weir_cur_over(pending->data, pending->size);
    if (t)
        weir_data_decode(&pending->message, t, &set);
    weir_export_context_flush(&c->out);
    if (t && t->definition.options) /* earlier sets may have been waiting for these options */
        c->checked = NULL;
    losses->skipped[t ? WEIR_SKIP_BAD_EXPORT : WEIR_SKIP_NO_TEMPLATE] += !t || set.bad;
    /* A set whose template never came is still reported as waiting. */
    pending->message.exporter->stats.waiting += !t && c->finishing;
    free(pending);
}

/* Decodes one more set or message that was waiting. Returns false if there is none. */
static bool take_next(struct weir_collector *c, struct weir_losses *losses) {
    struct weir_pending_set *pending = next_pending(c);
    struct weir_datagram d;
    if (!pending && (weir_fragments_next(&c->fragments, c->finishing, &d, losses) ||
                     weir_tcp_streams_next(&c->streams, c->finishing, &d, losses))) {
        take_datagram(c, &d, c->latest_packet, losses);
        return true;
    }
    if (!pending && c->finishing && c->pending.first)
        pending = weir_pending_sets_take(&c->pending, NULL);
    if (pending)
        take_pending(c, pending, losses);
    return pending != NULL;
}

struct weir_flow_buffer weir_collector_next(struct weir_collector *c, struct weir_losses *losses) {
    struct weir_flow_buffer *buffer = &c->out.buffer;
    bool more = true;
    c->out.losses = losses;
    while (buffer->count == 0 && more)
        more = take_next(c, losses);
    weir_mediator_release(c->out.mediator, c->finishing && !more, buffer, losses);
    struct weir_flow_buffer next = *buffer;
    c->finishing &= next.count > 0;
    buffer->count = 0;
    return next;
}
