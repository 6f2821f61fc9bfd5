#include "detect/sampled.h"

#include <math.h>

#include "detect/floods.h"
#include "detect/scans.h"

static uint64_t talk_key(const struct weir_scene *s, struct weir_addr host, bool tcp, unsigned level) {
    return weir_flood_key(s, (struct weir_topic){weir_prefix_of(host, weir_level_len(host, level)),
                                                 WEIR_HOUSEKEEPING, tcp, level});
}

static void add_talk(struct weir_scene *s, struct weir_addr host, const struct weir_record *r) {
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        struct weir_meter *m = weir_meters_take(
            &s->meters[WEIR_FLOOD], talk_key(s, host, r->flow.protocol == WEIR_TCP, level), s->age);
        if (m) {
            m->recent += (float)r->volume.packets;
            m->good += (float)r->volume.packets;
        }
    }
}

bool weir_sampled_sift(struct weir_scene *s, const struct weir_record *r, uint64_t src_hash,
                       struct weir_stray *out) {
    enum weir_vector vector = weir_vector_of(r);
    bool tcp = r->flow.protocol == WEIR_TCP;
    bool data = tcp &&
                (r->volume.bytes > WEIR_BARE_SEGMENT * r->volume.packets || r->tcp_flags & WEIR_TCP_FIN) &&
                r->marks & (WEIR_MARK_ACK | WEIR_MARK_NO_FLAGS);
    if (data) {
        add_talk(s, r->flow.dst, r);
        weir_conversations_note(&s->sifter.conversations,
                                weir_acquaintance_key(src_hash, weir_hash_addr(r->flow.dst, s->seed)));
    }
    if (data || (!tcp && vector != WEIR_ICMP_ERROR && vector != WEIR_PING_REPLY))
        add_talk(s, r->flow.src, r);
    if (tcp && vector == WEIR_SEGMENT)
        weir_scans_succeed(s, &(struct weir_success){r->flow, true, false});
    *out = (struct weir_stray){r, vector, src_hash, !(r->marks & WEIR_MARK_CONTINUES), false};
    return !data && vector != WEIR_HOUSEKEEPING && !weir_addr_is_group(r->flow.dst);
}

/* The stray packets that one packet of talk can bring along. */
static double allowance(enum weir_vector vector, bool reflected) {
    if (vector == WEIR_SEGMENT) /* the ACKs of a download, where the data takes another link */
        return 100;
    if (vector == WEIR_FRAGMENT || vector == WEIR_OTHER_PROTOCOL || (vector == WEIR_DATAGRAM && !reflected))
        return 20;
    return 2;
}

bool weir_sampled_excuses(const struct weir_scene *s, const struct weir_watch *w, double pps,
                          bool reflected) {
    enum weir_vector vector = w->topic.vector;
    const struct weir_meter *m =
        weir_meters_find(&s->meters[WEIR_FLOOD],
                         talk_key(s, w->topic.subject.addr, vector <= WEIR_SEGMENT, w->topic.level), s->age);
    if (!m || vector == WEIR_PING)
        return false;
    /* A meter read at the end of a second holds half a second more than its span. */
    double usual = m->good / weir_meter_span(s->past),
           lately = m->recent / fmin(WEIR_RECENT_SECONDS + 0.5, s->age + 1);
    if (vector == WEIR_SYN && lately < 0.8 * usual && pps < 3 * usual) /* its clients, while it is down */
        return true;
    /* With a past, handshakes and replies have grown threefold. Only talk that grew as well explains that. */
    bool by_growth = !w->cold && allowance(vector, reflected) <= 2;
    return pps < allowance(vector, reflected) * (by_growth ? lately - usual : fmax(lately, usual));
}
