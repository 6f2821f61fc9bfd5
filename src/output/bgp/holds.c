#include "output/bgp/holds.h"

#include "base/macros.h"
#include "base/timestamp.h"

#define CALM (86400 * WEIR_SECOND) /* after this long without a route, the hold starts over */

/* `routed_at` moves in steps of this size, so that the store is not written every second. */
#define TIME_STEP (600 * WEIR_SECOND)

/* Returns the subject's index, or `count`. */
static size_t find(const struct weir_holds *h, struct weir_prefix subject) {
    size_t at = 0;
    while (at < h->count && weir_prefix_compare(h->subjects[at].subject, subject) != 0)
        at++;
    return at;
}

unsigned weir_holds_doublings(const struct weir_holds *h, struct weir_prefix subject, int64_t now) {
    size_t at = find(h, subject);
    if (at == h->count || now < h->subjects[at].routed_at || now - h->subjects[at].routed_at > CALM)
        return 0;
    return WEIR_MIN(h->subjects[at].doublings + 1, (unsigned)WEIR_MAX_DOUBLINGS);
}

static size_t make_room(struct weir_holds *h) {
    size_t calmest = 0;
    if (h->count < WEIR_HOLD_SUBJECTS)
        return h->count++;
    for (size_t i = 1; i < h->count; i++)
        if (h->subjects[i].routed_at < h->subjects[calmest].routed_at)
            calmest = i;
    return calmest;
}

void weir_holds_note(struct weir_holds *h, struct weir_prefix subject, unsigned doublings, int64_t now) {
    size_t at = find(h, subject);
    h->subjects[at < h->count ? at : make_room(h)] =
        (struct weir_held_subject){subject, doublings, now - now % TIME_STEP};
}

int64_t weir_hold_end(int64_t from, int64_t hold, unsigned doublings) {
    const int64_t last = WEIR_LAST_SECOND * WEIR_SECOND;
    return from >= last || hold > (last - from) >> doublings ? last : from + (hold << doublings);
}

void weir_holds_wire(struct weir_wire *w, struct weir_holds *h) {
    WEIR_WIRE_UP_TO(w, h->count, WEIR_HOLD_SUBJECTS);
    for (struct weir_held_subject *s = h->subjects; s < h->subjects + h->count; s++) {
        weir_wire_prefix(w, &s->subject);
        WEIR_WIRE_UP_TO(w, s->doublings, WEIR_MAX_DOUBLINGS);
        weir_wire_time(w, &s->routed_at);
    }
}
