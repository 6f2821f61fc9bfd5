#include "monitor/witness.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/gate.h"
#include "base/timestamp.h"
#include "capture/nic.h"
#include "decode/pcap_writer.h"
#include "input/filter.h"

#define SAMPLE_GAP (WEIR_MILLISECOND / 4)
#define LONGEST_WAIT (10 * WEIR_SECOND)

enum {
    SAMPLES = 8192
};

struct sample {
    struct weir_frame frame;
    struct weir_layers layers;
    uint8_t bytes[WEIR_SNAP_LENGTH];
};

struct trap {
    uint64_t incident, packets;
    struct weir_prefix subject;
    struct weir_filter *filter;
    int64_t until;
    FILE *out; /* NULL if the trap is free */
    char *pcap;
    size_t size;
};

struct weir_witness {
    uint64_t most;
    atomic_uint generation; /* of the set of traps that want packets */
    struct weir_gate gate;  /* guards the rest */
    struct trap traps[WEIR_TRAPS];
    uint64_t sampled;
    struct sample samples[SAMPLES];
};

struct weir_witness *weir_witness_new(uint64_t most) {
    struct weir_witness *w = calloc(1, sizeof *w);
    if (w) {
        w->most = most;
        w->gate = WEIR_GATE;
    }
    return w;
}

static bool wants_more(const struct weir_witness *w, const struct trap *t) {
    return t->out && t->packets < w->most;
}

static void offer(struct weir_witness *w, struct trap *t, const struct weir_frame *frame,
                  const struct weir_layers *layers) {
    struct weir_err err;
    if (!wants_more(w, t) || weir_filter_frame(t->filter, frame, layers, &err) <= 0)
        return;
    weir_pcap_write_frame(t->out, frame, layers, WEIR_SNAP_LENGTH);
    w->generation += ++t->packets == w->most;
}

static void keep_sample(struct weir_witness *w, const struct weir_frame *frame,
                        const struct weir_layers *layers) {
    size_t ip = (size_t)(layers->ip.at - frame->data), size = WEIR_MIN(frame->captured, WEIR_SNAP_LENGTH);
    if (ip >= size)
        return;
    struct sample *s = &w->samples[w->sampled++ % SAMPLES];
    memcpy(s->bytes, frame->data, size);
    s->frame = (struct weir_frame){s->bytes, (uint32_t)size, frame->length, frame->time, frame->link_type};
    s->layers = (struct weir_layers){weir_cur_over(s->bytes + ip, WEIR_MIN(layers->ip.left, size - ip))};
}

static void catch_up(struct weir_watcher *x) {
    struct weir_witness *w = x->witness;
    weir_gate_enter(&w->gate);
    x->generation = w->generation;
    x->count = 0;
    for (const struct trap *t = w->traps; t < w->traps + WEIR_TRAPS; t++)
        if (wants_more(w, t))
            x->subjects[x->count++] = t->subject;
    weir_gate_leave(&w->gate);
}

void weir_watcher_see(void *watcher, const struct weir_frame *frame, const struct weir_layers *layers,
                      const struct weir_record *record) {
    struct weir_watcher *x = watcher;
    struct weir_witness *w = x->witness;
    bool suspect = false, due = (uint64_t)(frame->time - x->sampled) >= SAMPLE_GAP;
    if (WEIR_UNLIKELY(x->generation != atomic_load_explicit(&w->generation, memory_order_relaxed)))
        catch_up(x);
    for (unsigned i = 0; i < x->count; i++)
        suspect |= weir_prefix_contains(x->subjects[i], record->flow.dst) ||
                   weir_prefix_contains(x->subjects[i], record->flow.src);
    if (WEIR_LIKELY(!suspect && !due))
        return;
    weir_gate_enter(&w->gate);
    if (due) {
        x->sampled = frame->time;
        keep_sample(w, frame, layers);
    }
    for (struct trap *t = w->traps; suspect && t < w->traps + WEIR_TRAPS; t++)
        offer(w, t, frame, layers);
    weir_gate_leave(&w->gate);
}

void weir_witness_open(struct weir_witness *w, const struct weir_incident *incident, int64_t now) {
    char text[WEIR_FILTER_TEXT];
    struct weir_filter *filter;
    struct weir_err err;
    struct trap *t = w->traps;
    while (t < w->traps + WEIR_TRAPS && t->out)
        t++;
    if (t == w->traps + WEIR_TRAPS ||
        weir_filter_new(&filter, weir_incident_filter(incident, text), &err) != WEIR_OK)
        return;
    weir_gate_enter(&w->gate);
    *t = (struct trap){incident->id, 0, incident->subject, filter, now + LONGEST_WAIT};
    if ((t->out = open_memstream(&t->pcap, &t->size)))
        weir_pcap_write_header(t->out, WEIR_SNAP_LENGTH);
    else
        weir_filter_free(filter);
    for (uint64_t i = w->sampled - WEIR_MIN(w->sampled, SAMPLES); i < w->sampled && t->packets < w->most / 2;
         i++) {
        const struct sample *s = &w->samples[i % SAMPLES];
        if (s->frame.time >= incident->start - WEIR_SECOND)
            offer(w, t, &s->frame, &s->layers);
    }
    w->generation++;
    weir_gate_leave(&w->gate);
}

void weir_witness_collect(struct weir_witness *w, int64_t now, weir_evidence_fn *take, void *context) {
    for (struct trap *t = w->traps; t < w->traps + WEIR_TRAPS; t++) {
        weir_gate_enter(&w->gate);
        bool complete = t->out && (now >= t->until || !wants_more(w, t)),
             whole = complete && fclose(t->out) == 0;
        t->out = complete ? NULL : t->out;
        w->generation += complete;
        weir_gate_leave(&w->gate);
        if (whole && take && t->packets > 0)
            take(context, t->incident, weir_cur_over((const uint8_t *)t->pcap, t->size));
        if (complete) {
            weir_filter_free(t->filter);
            free(t->pcap);
        }
    }
}

void weir_witness_free(struct weir_witness *w) {
    if (w)
        weir_witness_collect(w, INT64_MAX, NULL, NULL);
    free(w);
}
