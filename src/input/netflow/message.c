#include "input/netflow/message.h"

#include <inttypes.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "input/packet/flow_record.h"

#define CLOCK_SLACK (3 * WEIR_SECOND) /* export times are whole seconds, and messages take time */
#define MOST_AHEAD (60 * WEIR_SECOND) /* of its export, a flow may end */
#define LONGEST_PAUSE (300 * WEIR_SECOND)
#define USUAL_TIMEOUT (60 * WEIR_SECOND) /* after which exporters report a flow that goes on */
#define OLDEST_GUESS (3600 * WEIR_SECOND)

static int64_t distance(int64_t a, int64_t b) {
    return a > b ? a - b : b - a;
}

static void set_clock(struct weir_message *m) {
    struct weir_peer *p = m->peer;
    int64_t ahead = m->exported - m->arrived;
    if (m->arrived != WEIR_NO_TIME && distance(ahead, p->row.clock_offset) > CLOCK_SLACK)
        p->row.clock_offset = distance(ahead, 0) > CLOCK_SLACK ? m->exported / WEIR_SECOND * WEIR_SECOND -
                                                                     m->arrived / WEIR_SECOND * WEIR_SECOND
                                                               : 0;
    m->offset = p->row.clock_offset;
    int64_t now = m->exported - m->offset;
    if (p->row.messages++ == 0)
        p->first_heard = now;
    else if (now / WEIR_SECOND != p->last_heard / WEIR_SECOND)
        p->pause = WEIR_MIN(WEIR_MAX(now - p->last_heard, 0), LONGEST_PAUSE);
    p->last_heard = now;
}

bool weir_message_begin(struct weir_message *m, struct weir_addr address, enum weir_export_format format,
                        uint32_t domain) {
    m->peer = weir_exporters_take(&m->out->exporters, address, format, domain);
    if (m->peer)
        set_clock(m);
    else
        m->out->losses->skipped[WEIR_SKIP_REFUSED]++;
    return m->peer != NULL;
}

void weir_message_count(struct weir_message *m, uint32_t sequence, uint32_t step, uint32_t otherwise) {
    uint64_t gaps = m->peer->row.gaps;
    struct weir_sequence *s = weir_peer_follow(m->peer, m->port, sequence, step);
    m->out->losses->sequence_gaps += m->peer->row.gaps - gaps;
    if (s)
        *s = (struct weir_sequence){m->port, step != UINT32_MAX, sequence, sequence + step,
                                    sequence + otherwise};
}

bool weir_message_believes(const struct weir_message *m, uint64_t rate) {
    struct weir_peer *p = m->peer;
    if (rate <= WEIR_LARGEST_RATE)
        return rate > 0;
    char address[WEIR_ADDR_TEXT];
    p->row.absurd_rate = (uint32_t)WEIR_MIN(rate, UINT32_MAX);
    uint32_t swapped = __builtin_bswap32(p->row.absurd_rate);
    if (!p->warned && !p->override)
        weir_warn(&m->out->notices,
                  "exporter %s: a sampling rate of %" PRIu64
                  " is absurd and is not used; %s--sampling %s=%" PRIu32 " sets one",
                  weir_addr_format(p->row.address, address), rate,
                  swapped <= UINT16_MAX ? "if its bytes are swapped, " : "", address,
                  swapped <= UINT16_MAX ? swapped : 1000);
    p->warned = true;
    return false;
}

uint32_t weir_message_rate(const struct weir_message *m, uint64_t stated, struct weir_rate announced) {
    struct weir_rate rate = announced;
    uint32_t fallback = m->out->exporters.rates->fallback;
    if (weir_message_believes(m, stated))
        rate = (struct weir_rate){(uint32_t)stated, WEIR_RATE_RECORD};
    if (m->peer->override)
        rate = (struct weir_rate){m->peer->override, WEIR_RATE_OVERRIDE};
    if (rate.origin == WEIR_RATE_NONE)
        rate = (struct weir_rate){WEIR_MAX(fallback, 1), fallback ? WEIR_RATE_DEFAULT : WEIR_RATE_NONE};
    m->peer->row.rate = rate;
    return rate.one_in;
}

/* Signed, as uptime wraps after 49.7 days, and a flow may end just after the header was written. */
static int64_t time_at(struct weir_anchor a, uint32_t uptime) {
    return a.time + (int32_t)(uptime - a.uptime) * WEIR_MILLISECOND;
}

void weir_message_uptimes(const struct weir_message *m, uint32_t start, uint32_t end, struct weir_record *r) {
    struct weir_peer *p = m->peer;
    struct weir_anchor a = {
        m->exported, m->has_uptime ? m->uptime : (uint32_t)((m->exported - p->booted) / WEIR_MILLISECOND)};
    if ((!m->has_uptime && !p->booted) || time_at(a, end) > m->exported + MOST_AHEAD) {
        /* No flow ends after its export, so the one exported soonest tells the most. */
        int64_t guess = time_at(p->guessed, end);
        if (!p->guessed.time || guess >= m->exported + WEIR_SECOND || guess < m->exported - OLDEST_GUESS)
            p->guessed = (struct weir_anchor){m->exported, end};
        a = p->guessed;
    }
    r->last = time_at(a, end);
    r->first = r->last - WEIR_MAX((int32_t)(end - start), 0) * WEIR_MILLISECOND;
}

/*
 * A flow without times ended by its export. Lest it look like a burst, a small one is put somewhere in the
 * pause before that, and a large one is taken to have run since it was last reported.
 */
static void guess_times(const struct weir_message *m, struct weir_record *r) {
    const struct weir_peer *p = m->peer;
    int64_t now = m->exported - m->offset;
    r->first = r->last = now;
    if (weir_record_samples(r) > WEIR_FEW_PACKETS ||
        r->volume.bytes > UINT64_C(1500) * WEIR_FEW_PACKETS * WEIR_MAX(r->sampling, 1)) {
        r->first = WEIR_MIN(WEIR_MAX(now - USUAL_TIMEOUT, p->first_heard), now);
        r->marks |= now - r->first < USUAL_TIMEOUT / 2 ? WEIR_MARK_MISTIMED : 0;
    } else if (p->pause > WEIR_SECOND) {
        uint64_t both_ways =
            weir_hash_pair(r->flow.src.lo + r->flow.dst.lo, (uint64_t)r->flow.src_port + r->flow.dst_port, 0);
        r->first = r->last = now - (int64_t)(both_ways % (uint64_t)p->pause);
    }
}

void weir_message_settle_times(const struct weir_message *m, struct weir_record *r) {
    if (r->first >= 0 && r->last > m->exported + MOST_AHEAD) { /* only its duration can be right */
        r->first = m->exported - WEIR_MAX(r->last - r->first, 0);
        r->last = m->exported;
    }
    if (r->last < 0)
        r->last = r->first;
    if (r->last < 0 || r->last > m->exported + MOST_AHEAD) {
        guess_times(m, r);
        return;
    }
    r->first = (r->first < 0 ? r->last : r->first) - m->offset;
    r->last -= m->offset;
}

void weir_message_add_flow(const struct weir_message *m, struct weir_record pair[2], unsigned knows) {
    struct weir_yield *out = m->out;
    size_t n = weir_flow_finish_pair(pair, knows, out->losses);
    for (size_t i = 0; i < n && out->count < WEIR_MESSAGE_RECORDS; i++)
        out->records[out->count++] = pair[i];
}

bool weir_message_add_frame(const struct weir_message *m, const struct weir_frame *frame, uint32_t rate,
                            enum weir_skip *why) {
    struct weir_yield *out = m->out;
    struct weir_layers layers;
    *why = out->count < WEIR_MESSAGE_RECORDS
               ? weir_decode_frame(&out->decoder, frame, &out->records[out->count], &layers)
               : WEIR_SKIP_REFUSED;
    if (*why == WEIR_KEEP)
        weir_flow_scale(&out->records[out->count++], rate);
    return *why == WEIR_KEEP;
}
