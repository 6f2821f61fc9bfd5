#include "engine/packet_sampler.h"

void weir_packet_sampler_init(struct weir_packet_sampler *s, uint32_t capacity, uint64_t seed) {
    *s = (struct weir_packet_sampler){.random = {seed}, .capacity = capacity, .one_in = 1};
}

/* The gap varies, so that it cannot fall in step with the traffic. */
static void draw_gap(struct weir_packet_sampler *s) {
    s->one_in = 1 + WEIR_MAX(s->seen, s->seen_before) / (s->capacity / 2);
    s->skip = s->one_in > 1 ? weir_random_next(&s->random) % (2 * s->one_in - 1) : 0;
}

void weir_packet_sampler_draw(struct weir_packet_sampler *s, struct weir_batch *batch,
                              const struct weir_record *records, size_t n) {
    if (batch->second != s->second) {
        s->seen_before = batch->second == s->second + WEIR_SECOND ? s->seen : 0;
        s->seen = 0;
        s->second = batch->second;
    }
    while (s->skip < n) {
        const struct weir_record *r = records + s->skip;
        if (batch->drawn_count < s->capacity)
            batch->drawn[batch->drawn_count++] = (struct weir_drawn_packet){
                weir_sampled_packet_of(r), (float)s->one_in * (float)WEIR_MAX(r->volume.packets, 1)};
        records = r + 1;
        n -= s->skip + 1;
        s->seen += s->skip + 1;
        draw_gap(s);
    }
    s->skip -= n;
    s->seen += n;
}
