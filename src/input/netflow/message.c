#include "input/netflow/message.h"

#include <inttypes.h>
#include <math.h>

#include "base/text.h"
#include "base/timestamp.h"
#include "input/packet/flow_to_record.h"

#define CLOCK_SLACK (3 * WEIR_SECOND) /* export times are whole seconds, and messages take time */
#define MAX_AHEAD (60 * WEIR_SECOND)  /* how long after its export a flow may end */
#define MAX_PAUSE (300 * WEIR_SECOND)
#define ACTIVE_TIMEOUT                                                                                       \
    (60 * WEIR_SECOND) /* after which exporters usually report a flow that is still active */
/* A first sampling rate that comes later than this is a change of the exporter's settings. */
#define LONGEST_REFRESH (3600 * WEIR_SECOND)
#define MAX_ANCHOR_AGE (3600 * WEIR_SECOND)

static int64_t distance(int64_t a, int64_t b) {
    return a > b ? a - b : b - a;
}

/* Updates the exporter's clock offset, its message count, and the times of its messages. */
static void set_clock(struct weir_message *m) {
    struct weir_exporter_state *p = m->exporter;
    int64_t ahead = m->exported - m->arrived;
    if (m->arrived != WEIR_NO_TIME && distance(ahead, p->stats.clock_offset) > CLOCK_SLACK)
        p->stats.clock_offset = distance(ahead, 0) > CLOCK_SLACK ? m->exported / WEIR_SECOND * WEIR_SECOND -
                                                                       m->arrived / WEIR_SECOND * WEIR_SECOND
                                                                 : 0;
    m->offset = p->stats.clock_offset;
    p->stats.sender = m->from;
    int64_t now = m->exported - m->offset;
    if (p->stats.messages++ == 0)
        p->first_seen = now;
    else if (now / WEIR_SECOND != p->last_seen / WEIR_SECOND)
        p->pause = WEIR_MIN(WEIR_MAX(now - p->last_seen, 0), MAX_PAUSE);
    p->last_seen = now;
    p->stats.last_heard = m->arrived == WEIR_NO_TIME ? now : m->arrived;
}

bool weir_message_begin(struct weir_message *m, struct weir_addr address, enum weir_export_format format,
                        uint32_t domain) {
    m->exporter = weir_exporters_find_or_add(&m->out->exporters, address, format, domain);
    if (m->exporter)
        set_clock(m);
    else
        m->out->losses->skipped[WEIR_SKIP_REFUSED]++;
    return m->exporter != NULL;
}

void weir_message_check_sequence(struct weir_message *m, uint32_t sequence, uint32_t step,
                                 uint32_t alternative_step) {
    uint64_t gaps = m->exporter->stats.gaps;
    struct weir_sequence *s = weir_exporter_check_sequence(m->exporter, m->port, sequence, step);
    m->out->losses->sequence_gaps += m->exporter->stats.gaps - gaps;
    if (s)
        *s = (struct weir_sequence){m->port, step != UINT32_MAX, sequence, sequence + step,
                                    sequence + alternative_step};
}

bool weir_message_check_rate(const struct weir_message *m, double rate) {
    struct weir_exporter_state *p = m->exporter;
    if (rate <= UINT16_MAX)
        return rate > 0;
    char address[WEIR_ADDR_TEXT];
    uint32_t whole = (uint32_t)fmin(rate, UINT32_MAX), swapped = __builtin_bswap32(whole);
    bool is_absurd = rate > WEIR_MAX_SAMPLING_RATE, may_be_swapped = swapped <= UINT16_MAX;
    /* RouterOS 6 swaps the bytes. Switches that send sFlow do use rates such as 65536. */
    if (!is_absurd && (!may_be_swapped || p->stats.format != WEIR_NETFLOW_9))
        return true;
    p->stats.absurd_rate = is_absurd ? whole : p->stats.absurd_rate;
    if (!p->warned && !p->override)
        weir_warn(&m->out->notices,
                  "exporter %s: a sampling rate of %.0f is %s; %s--sampling %s=%" PRIu32 " sets one",
                  weir_addr_format(p->stats.address, address), rate,
                  is_absurd ? "absurd and is not used" : "unusual, but is used",
                  may_be_swapped ? "if its bytes are swapped, " : "", address,
                  may_be_swapped ? swapped : 1000);
    p->warned = true;
    return !is_absurd;
}

void weir_message_warn_unknown_sampling(const struct weir_message *m, const char *cause) {
    struct weir_exporter_state *p = m->exporter;
    char address[WEIR_ADDR_TEXT];
    if (p->stats.has_unknown_sampling || p->override)
        return;
    p->stats.has_unknown_sampling = true;
    weir_addr_format(p->stats.address, address);
    bool is_file = weir_addr_is_none(p->stats.address);
    weir_warn(&m->out->notices,
              "exporter %s: %s, so its volumes may be far off; --sampling %s%sN sets the rate",
              is_file ? "of the file" : address, cause, is_file ? "" : address, is_file ? "" : "=");
}

void weir_message_scale(const struct weir_message *m, struct weir_record *r, double rate) {
    struct weir_volume seen = r->volume;
    uint32_t whole = (uint32_t)rate;
    if (WEIR_LIKELY(whole == rate) || (seen.bytes | seen.packets) >> 40) {
        weir_flow_scale(r, whole);
        return;
    }
    double exact = (double)seen.packets * rate + m->exporter->rounding, packets = floor(exact + 0.5);
    if (seen.packets) {
        packets = fmax(packets, (double)seen.packets);
        m->exporter->rounding = exact - packets;
        r->volume.packets = (uint64_t)packets;
    }
    r->volume.bytes =
        (uint64_t)round((double)seen.bytes * (seen.packets ? packets / (double)seen.packets : rate));
    r->sampling = WEIR_RECORD_SAMPLING(whole + 1); /* rounded up, which widens the bounds */
}

/* Some exporters announce their rate only every few minutes, and nothing in their records tells of it. */
static void note_first_rate(const struct weir_message *m, struct weir_rate rate) {
    struct weir_exporter_state *p = m->exporter;
    char address[WEIR_ADDR_TEXT];
    uint64_t before = p->without_rate;
    p->without_rate = 0;
    if (rate.origin == WEIR_RATE_RECORD || rate.one_in <= 1 ||
        p->last_seen - p->first_seen > LONGEST_REFRESH || p->stats.unscaled || p->stats.has_unknown_sampling)
        return;
    p->stats.unscaled = before;
    weir_addr_format(p->stats.address, address);
    bool is_file = weir_addr_is_none(p->stats.address);
    weir_warn(&m->out->notices,
              "exporter %s: %" PRIu64 " records came before it announced its sampling, and count unscaled; "
              "--sampling %s%s%.0f applies the rate from the start",
              is_file ? "of the file" : address, before, is_file ? "" : address, is_file ? "" : "=",
              rate.one_in);
}

double weir_message_rate(const struct weir_message *m, double stated, struct weir_rate announced) {
    struct weir_rate rate = announced;
    uint32_t fallback = m->out->exporters.rates->fallback;
    if (weir_message_check_rate(m, stated))
        rate = (struct weir_rate){stated, WEIR_RATE_RECORD};
    if (m->exporter->override)
        rate = (struct weir_rate){m->exporter->override, WEIR_RATE_OVERRIDE};
    if (rate.origin == WEIR_RATE_NONE)
        rate = (struct weir_rate){WEIR_MAX(fallback, 1), fallback ? WEIR_RATE_DEFAULT : WEIR_RATE_NONE};
    if (rate.origin == WEIR_RATE_NONE)
        m->exporter->without_rate += m->exporter->samplers->count == 0;
    else if (WEIR_UNLIKELY(m->exporter->without_rate))
        note_first_rate(m, rate);
    m->exporter->stats.rate = rate;
    return rate.one_in;
}

/*
 * Converts an uptime to a time. The difference is signed, because uptime wraps after 49.7 days, and a flow
 * may end just after the header was written.
 */
static int64_t time_at(struct weir_uptime_anchor a, uint32_t uptime) {
    return a.time + (int32_t)(uptime - a.uptime) * WEIR_MILLISECOND;
}

void weir_message_times_from_uptimes(const struct weir_message *m, uint32_t start, uint32_t end,
                                     struct weir_record *r) {
    struct weir_exporter_state *p = m->exporter;
    struct weir_uptime_anchor a = {
        m->exported, m->has_uptime ? m->uptime : (uint32_t)((m->exported - p->boot_time) / WEIR_MILLISECOND)};
    if ((!m->has_uptime && !p->boot_time) || time_at(a, end) > m->exported + MAX_AHEAD) {
        /*
         * No flow ends after its export, so the flow that was exported soonest after its end is the best
         * anchor.
         */
        int64_t guess = time_at(p->guessed, end);
        if (!p->guessed.time || guess >= m->exported + WEIR_SECOND || guess < m->exported - MAX_ANCHOR_AGE)
            p->guessed = (struct weir_uptime_anchor){m->exported, end};
        a = p->guessed;
    }
    r->last = time_at(a, end);
    r->first = r->last - WEIR_MAX((int32_t)(end - start), 0) * WEIR_MILLISECOND;
}

/*
 * Guesses the times of a flow that has none, but ended before its export. So that it does not look like a
 * burst, a small flow is placed somewhere in the pause before the export, and a large flow is taken to have
 * run since it was last reported.
 */
static void guess_times(const struct weir_message *m, struct weir_record *r) {
    const struct weir_exporter_state *p = m->exporter;
    int64_t now = m->exported - m->offset;
    r->first = r->last = now;
    if (weir_record_samples(r) > WEIR_FEW_PACKETS ||
        r->volume.bytes > UINT64_C(1500) * WEIR_FEW_PACKETS * WEIR_MAX(r->sampling, 1)) {
        r->first = WEIR_MIN(WEIR_MAX(now - ACTIVE_TIMEOUT, p->first_seen), now);
        r->marks |= now - r->first < ACTIVE_TIMEOUT / 2 ? WEIR_MARK_MISTIMED : 0;
    } else if (p->pause > WEIR_SECOND) {
        r->first = r->last = now - (int64_t)(weir_flow_symmetric_hash(&r->flow) % (uint64_t)p->pause);
    }
}

bool weir_message_correct_times(const struct weir_message *m, struct weir_record *r) {
    if (r->first >= 0 && r->last > m->exported + MAX_AHEAD) { /* only its duration can be right */
        r->first = m->exported - WEIR_MAX(r->last - r->first, 0);
        r->last = m->exported;
    }
    if (r->last < 0)
        r->last = r->first;
    if (r->last < 0 || r->last > m->exported + MAX_AHEAD) {
        guess_times(m, r);
        return false;
    }
    r->first = (r->first < 0 ? r->last : r->first) - m->offset;
    r->last -= m->offset;
    return true;
}

void weir_export_context_flush(struct weir_export_context *out) {
    for (size_t i = 0; i < out->decoded_count; i++)
        if (out->buffer.count + 2 > out->buffer.capacity)
            out->losses->skipped[WEIR_SKIP_REFUSED]++;
        else
            weir_mediator_add(out->mediator, &out->decoded[i], &out->buffer, out->losses);
    out->decoded_count = 0;
}

void weir_message_add_flow(const struct weir_message *m) {
    struct weir_export_context *out = m->out;
    const struct weir_exporter *stats = &m->exporter->stats;
    struct weir_exported_flow *flow = &out->decoded[out->decoded_count++];
    flow->exporter = &m->exporter->habits;
    flow->seen = m->arrived != WEIR_NO_TIME ? m->arrived : m->exported - m->offset;
    flow->is_mediated = stats->domain == WEIR_KEPT_FLOWS_DOMAIN;
    if (weir_addr_is_none(flow->origin.exporter))
        flow->origin.exporter = stats->address;
    weir_mediator_prefetch(out->mediator, flow);
    if (out->decoded_count == WEIR_DECODED_FLOWS)
        weir_export_context_flush(out);
}

bool weir_message_add_frame(const struct weir_message *m, const struct weir_frame *frame,
                            struct weir_flow_origin origin, double rate, enum weir_skip *why) {
    struct weir_exported_flow *flow = weir_message_new_flow(m);
    struct weir_layers layers;
    *why = weir_decode_frame(&m->out->decoder, frame, flow->pair, &layers);
    if (*why != WEIR_KEEP)
        return false;
    flow->origin = origin;
    flow->is_packet = true;
    weir_message_scale(m, flow->pair, rate);
    weir_message_add_flow(m);
    return true;
}

bool weir_message_name_interface(const struct weir_message *m, struct weir_link link, struct weir_cur name,
                                 enum weir_name_source source) {
    struct weir_exporter_state *p = m->exporter;
    char padded[2 * WEIR_NAME_TEXT] = "", address[WEIR_ADDR_TEXT];
    if (name.left)
        memcpy(padded, name.at, WEIR_MIN(name.left, sizeof padded - 1));
    const char *text = weir_text_trim(padded);
    if (!*text)
        return false;
    link.exporter = weir_addr_is_none(link.exporter) ? p->stats.address : link.exporter;
    if (link.index == 0 || weir_interface_names_offer(m->out->exporters.interface_names, link, text, source))
        return true;
    if (!p->warned_of_names)
        weir_warn(&m->out->notices,
                  "exporter %s: the name of interface %" PRIu32 " is not kept, nor any further new one, as "
                  "exporters have named %d interfaces already; --interface-names can name as many more",
                  weir_addr_format_or(link.exporter, "of the file", address), link.index,
                  WEIR_MAX_INTERFACE_NAMES);
    p->warned_of_names = true;
    return true;
}
