#include "mitigate/ordinary_sample.h"

#include <stdlib.h>

#define MEMORY_SECONDS 900.0    /* in which a packet's importance and weight fall to 1/e */
#define MOST_GROWTH 1e6         /* of `growth`, before all importances are scaled back */
#define BUSY_RATE 64.0F         /* drawn packets a second, above which a destination gains no importance */
#define FOREIGN_IMPORTANCE 0.1F /* of a destination outside the user's networks */

enum {
    DESTINATION_SLOTS = 4096,
    QUANTILE_SAMPLE = 256,
    LONGEST_PAUSE = 10,  /* seconds; a longer one is taken for a gap in the input */
    LONGEST_MARGIN = 45, /* seconds in which an attack may have grown unnoticed */
};

struct item {
    struct weir_sampled_packet packet;
    uint32_t second;
    float importance, priority;
    float weight_per_importance; /* with the importance before growth */
};

struct weir_ordinary_sample {
    struct weir_random random;
    uint32_t second, count, capacity;
    double seconds;  /* since the start, with older ones counting for less */
    double growth;   /* multiplies new importances, which ages the others without touching them */
    float threshold; /* every packet of a higher priority is in the sample */
    /* Recent packets by the hash of their destination; halved every second. */
    struct destination {
        float count, weight;
        uint32_t second;
    } destinations[DESTINATION_SLOTS];
    struct item *items;
};

struct weir_ordinary_sample *weir_ordinary_sample_new(struct weir_arena *arena, uint32_t capacity,
                                                      uint64_t seed) {
    struct weir_ordinary_sample *s = weir_arena_alloc(arena, 1, sizeof *s);
    if (!s)
        return NULL;
    s->random.seed = seed;
    s->capacity = capacity;
    s->growth = 1;
    s->items = weir_arena_alloc(arena, capacity, sizeof *s->items);
    return s;
}

static int by_value(const void *a, const void *b) {
    return WEIR_CMP(*(const float *)a, *(const float *)b);
}

/* Raises the threshold so that about a quarter of the sample gives way. */
static void make_room(struct weir_ordinary_sample *s) {
    float priorities[QUANTILE_SAMPLE];
    uint32_t kept = 0;
    for (unsigned i = 0; i < QUANTILE_SAMPLE; i++)
        priorities[i] = s->items[weir_random_below(&s->random, s->count)].priority;
    qsort(priorities, QUANTILE_SAMPLE, sizeof *priorities, by_value);
    s->threshold = priorities[QUANTILE_SAMPLE / 4];
    for (uint32_t i = 0; i < s->count; i++)
        if (s->items[i].priority > s->threshold)
            s->items[kept++] = s->items[i];
    s->count = kept;
}

/* The importance of all packets to one destination grows only with the square root of their number. */
static float importance_of(struct weir_ordinary_sample *s, const struct weir_drawn_packet *p) {
    bool opens = p->packet.tcp_flags & WEIR_TCP_SYN && !(p->packet.marks & WEIR_MARK_CONTINUES);
    struct destination *d =
        &s->destinations[(weir_hash_addr(p->packet.flow.dst, s->random.seed) + opens) % DESTINATION_SLOTS];
    if (d->second != s->second) {
        float kept = 1.0F / (float)(1 << WEIR_MIN(s->second - d->second, 30));
        *d = (struct destination){d->count * kept, d->weight * kept, s->second};
    }
    d->count++;
    d->weight += p->weight;
    float for_all = sqrtf(WEIR_MIN(d->count, BUSY_RATE));
    return for_all * (opens ? 1 / d->count : (p->weight / d->weight + 1 / d->count) / 2);
}

void weir_ordinary_sample_add(struct weir_ordinary_sample *s, const struct weir_drawn_packet *packets,
                              size_t n, const struct weir_networks *own) {
    for (const struct weir_drawn_packet *p = packets; p < packets + n; p++) {
        float importance = importance_of(s, p), luck = (float)(s->growth / weir_random_unit(&s->random));
        if (importance * luck <= s->threshold || p->packet.marks & WEIR_MARK_MISTIMED)
            continue;
        if (own && own->count && !weir_networks_find_addr(own, p->packet.flow.dst))
            importance *= FOREIGN_IMPORTANCE;
        if (s->count == s->capacity)
            make_room(s);
        if (importance * luck > s->threshold)
            s->items[s->count++] = (struct item){p->packet, s->second, importance * (float)s->growth,
                                                 importance * luck, p->weight / importance};
    }
}

static void scale(struct item *item, float factor) {
    item->importance *= factor;
    item->priority *= factor;
}

void weir_ordinary_sample_pass_time(struct weir_ordinary_sample *s, uint32_t seconds) {
    double kept = exp(-(double)seconds / MEMORY_SECONDS);
    s->second += seconds;
    s->seconds = s->seconds * kept + WEIR_MIN(seconds, LONGEST_PAUSE);
    s->growth /= kept;
    if (s->growth < MOST_GROWTH)
        return;
    for (uint32_t i = 0; i < s->count; i++)
        scale(&s->items[i], (float)(1 / s->growth));
    s->threshold *= (float)(1 / s->growth);
    s->growth = 1;
}

struct weir_past weir_ordinary_sample_past(const struct weir_ordinary_sample *s, struct weir_prefix subject,
                                           uint32_t ago) {
    uint32_t history = s->second - WEIR_MIN(ago, s->second);
    ago = WEIR_MIN(ago + WEIR_MIN(1 + history / 6, LONGEST_MARGIN), s->second);
    double left_out = MEMORY_SECONDS * -expm1(-(double)ago / MEMORY_SECONDS);
    return (struct weir_past){subject, s->second - ago, fmax(s->seconds - left_out, 1)};
}

void weir_ordinary_sample_preserve(struct weir_ordinary_sample *s, const struct weir_past *past,
                                   bool is_attacked) {
    const float one_second = (float)exp(1 / MEMORY_SECONDS);
    for (uint32_t i = s->count; i-- > 0;) {
        struct item *item = &s->items[i];
        if (!weir_prefix_contains(past->subject, item->packet.flow.dst))
            continue;
        if (item->second < past->end)
            scale(item, one_second);
        else if (is_attacked)
            *item = s->items[--s->count];
    }
}

static size_t count_above(const struct weir_ordinary_sample *s, const struct weir_past *past, float threshold,
                          struct weir_drawn_packet *out, size_t most) {
    size_t n = 0;
    for (const struct item *item = s->items; item < s->items + s->count; item++) {
        if (item->priority <= threshold || item->second >= past->end ||
            !weir_prefix_contains(past->subject, item->packet.flow.dst))
            continue;
        double weight = item->weight_per_importance * (WEIR_MAX(item->importance, threshold) / s->growth);
        if (n < most)
            out[n] = (struct weir_drawn_packet){item->packet, (float)(weight / past->seconds)};
        n++;
    }
    return n;
}

/* A higher threshold gives a smaller priority sample. */
size_t weir_ordinary_sample_read(const struct weir_ordinary_sample *s, const struct weir_past *past,
                                 struct weir_drawn_packet *out, size_t most) {
    const float least_importance = 1e-3F;
    float threshold = s->threshold;
    for (size_t n; (n = count_above(s, past, threshold, out, most)) != 0;) {
        if (n <= most)
            return n;
        threshold = fmaxf(threshold, least_importance * (float)s->growth) * fmaxf((float)n / (float)most, 2);
    }
    return 0;
}

/* All that a flood itself draws from its victim is ICMP, SYN-ACKs and resets. */
bool weir_ordinary_sample_has_others(const struct weir_ordinary_sample *s, struct weir_prefix subject) {
    for (const struct item *item = s->items; item < s->items + s->count; item++) {
        const struct weir_sampled_packet *p = &item->packet;
        if (!weir_prefix_contains(subject, p->flow.dst) &&
            (!weir_prefix_contains(subject, p->flow.src) || p->flow.protocol == WEIR_UDP ||
             p->marks & WEIR_MARK_ACK))
            return true;
    }
    return false;
}

/* Reading a value that is not a finite, positive number or 0 sets `bad`. */
static void amount_wire(struct weir_wire *w, float *x) {
    double value = weir_wire_real(w, *x);
    w->bad |= w->reading && !(value >= 0 && value < 1e36);
    *x = w->bad ? 0 : (float)value;
}

static void item_wire(struct weir_wire *w, struct item *item, uint32_t now) {
    struct weir_sampled_packet *p = &item->packet;
    weir_wire_addr(w, &p->flow.src);
    weir_wire_addr(w, &p->flow.dst);
    WEIR_WIRE(w, p->flow.src_port);
    WEIR_WIRE(w, p->flow.dst_port);
    WEIR_WIRE(w, p->flow.protocol);
    WEIR_WIRE_UP_TO(w, p->flow.transport, WEIR_LATER_FRAGMENT);
    WEIR_WIRE(w, p->flow.icmp_type);
    WEIR_WIRE(w, p->size);
    WEIR_WIRE(w, p->tcp_flags);
    WEIR_WIRE(w, p->marks);
    WEIR_WIRE(w, p->ttl);
    WEIR_WIRE(w, p->packets);
    WEIR_WIRE(w, p->is_exact);
    item->second = now - (uint32_t)weir_wire_up_to(w, now - item->second, now);
    amount_wire(w, &item->importance);
    amount_wire(w, &item->priority);
    amount_wire(w, &item->weight_per_importance);
}

void weir_ordinary_sample_wire(struct weir_ordinary_sample *s, struct weir_wire *w) {
    WEIR_WIRE_UP_TO(w, s->second, INT32_MAX);
    WEIR_WIRE_REAL(w, s->seconds);
    WEIR_WIRE_REAL(w, s->growth);
    amount_wire(w, &s->threshold);
    WEIR_WIRE_UP_TO(w, s->count, s->capacity);
    for (uint32_t i = 0; i < s->count && !w->bad; i++)
        item_wire(w, &s->items[i], s->second);
    w->bad |= w->reading &&
              !(s->growth >= 1 && s->growth <= MOST_GROWTH && s->seconds >= 0 && s->seconds <= s->second);
    if (w->reading && w->bad)
        *s =
            (struct weir_ordinary_sample){s->random, .capacity = s->capacity, .growth = 1, .items = s->items};
}
