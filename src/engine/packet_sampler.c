#include "engine/packet_sampler.h"

void weir_packet_sampler_init(struct weir_packet_sampler *s, uint32_t capacity, uint64_t seed) {
    *s = (struct weir_packet_sampler){.random = {seed}, .capacity = capacity, .one_in = 1};
}

/* The gap varies, so that it cannot fall in step with the traffic. */
static void draw_gap(struct weir_packet_sampler *s) {
    s->one_in = 1 + WEIR_MAX(s->seen, s->seen_before) / (s->capacity / 2);
    s->skip = s->one_in > 1 ? weir_random_next(&s->random) % (2 * s->one_in - 1) : 0;
}

static void follow_second(struct weir_packet_sampler *s, int64_t second) {
    if (second == s->second)
        return;
    s->seen_before = second == s->second + WEIR_SECOND ? s->seen : 0;
    s->seen = 0;
    s->second = second;
}

/* Draws the record that the gap has led to. Returns how many records that has used up. */
static size_t draw(struct weir_packet_sampler *s, struct weir_batch *batch, const struct weir_record *r) {
    size_t used = s->skip + 1;
    if (batch->drawn_count < s->capacity)
        batch->drawn[batch->drawn_count++] = (struct weir_drawn_packet){
            weir_sampled_packet_of(r), (float)s->one_in * (float)WEIR_MAX(r->volume.packets, 1)};
    s->seen += used;
    draw_gap(s);
    return used;
}

static void pass_over(struct weir_packet_sampler *s, size_t n) {
    s->skip -= n;
    s->seen += n;
}

void weir_packet_sampler_draw(struct weir_packet_sampler *s, struct weir_batch *batch,
                              const struct weir_record *records, size_t n) {
    size_t at = 0;
    follow_second(s, batch->second);
    while (s->skip < n - at)
        at += draw(s, batch, &records[at + s->skip]);
    pass_over(s, n - at);
}

void weir_packet_sampler_draw_run(struct weir_packet_sampler *s, struct weir_batch *batch,
                                  const struct weir_packet_runs *runs, const struct weir_packet_run *run) {
    size_t at = 0;
    follow_second(s, batch->second);
    while (s->skip < run->packet_count - at) {
        struct weir_record r;
        weir_run_packet_to_record(runs, run, at + s->skip, &r);
        at += draw(s, batch, &r);
    }
    pass_over(s, run->packet_count - at);
}
