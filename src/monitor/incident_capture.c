#include "monitor/incident_capture.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"
#include "input/packet/bpf_filter.h"
#include "input/packet/pcap_writer.h"
#include "mitigate/filter_syntax.h"
#include "os/lock.h"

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

struct weir_incident_capture {
    uint64_t most;
    atomic_uint generation; /* of the set of traps that want packets */
    struct weir_lock gate;  /* guards the rest */
    struct trap traps[WEIR_TRAPS];
    uint64_t sampled;
    struct sample samples[SAMPLES];
};

struct weir_incident_capture *weir_incident_capture_new(uint64_t most) {
    struct weir_incident_capture *w = calloc(1, sizeof *w);
    if (w) {
        w->most = most;
        w->gate = WEIR_LOCK_INIT;
    }
    return w;
}

static bool wants_more(const struct weir_incident_capture *w, const struct trap *t) {
    return t->out && t->packets < w->most;
}

static void offer(struct weir_incident_capture *w, struct trap *t, const struct weir_frame *frame,
                  const struct weir_layers *layers) {
    struct weir_err err;
    if (!wants_more(w, t) || weir_filter_frame(t->filter, frame, layers, &err) <= 0)
        return;
    weir_pcap_write_frame(t->out, frame, layers, WEIR_SNAP_LENGTH);
    w->generation += ++t->packets == w->most;
}

static void keep_sample(struct weir_incident_capture *w, const struct weir_frame *frame,
                        const struct weir_layers *layers) {
    size_t ip = (size_t)(layers->ip.at - frame->data), size = WEIR_MIN(frame->captured, WEIR_SNAP_LENGTH);
    if (ip >= size)
        return;
    struct sample *s = &w->samples[w->sampled++ % SAMPLES];
    memcpy(s->bytes, frame->data, size);
    s->frame = (struct weir_frame){s->bytes, (uint32_t)size, frame->length, frame->time, frame->link_type};
    s->layers = (struct weir_layers){weir_cur_over(s->bytes + ip, WEIR_MIN(layers->ip.left, size - ip))};
}

static void catch_up(struct weir_capture_tap *x) {
    struct weir_incident_capture *w = x->witness;
    weir_lock_acquire(&w->gate);
    x->generation = w->generation;
    x->count = 0;
    for (const struct trap *t = w->traps; t < w->traps + WEIR_TRAPS; t++)
        if (wants_more(w, t))
            x->subjects[x->count++] = t->subject;
    weir_lock_release(&w->gate);
}

void weir_capture_tap_add(void *watcher, const struct weir_frame *frame, const struct weir_layers *layers,
                          const struct weir_record *record) {
    struct weir_capture_tap *x = watcher;
    struct weir_incident_capture *w = x->witness;
    bool suspect = false, due = (uint64_t)(frame->time - x->sampled) >= SAMPLE_GAP;
    if (WEIR_UNLIKELY(x->generation != atomic_load_explicit(&w->generation, memory_order_relaxed)))
        catch_up(x);
    for (unsigned i = 0; i < x->count; i++)
        suspect |= weir_prefix_contains(x->subjects[i], record->flow.dst) ||
                   weir_prefix_contains(x->subjects[i], record->flow.src);
    if (WEIR_LIKELY(!suspect && !due))
        return;
    weir_lock_acquire(&w->gate);
    if (due) {
        x->sampled = frame->time;
        keep_sample(w, frame, layers);
    }
    for (struct trap *t = w->traps; suspect && t < w->traps + WEIR_TRAPS; t++)
        offer(w, t, frame, layers);
    weir_lock_release(&w->gate);
}

void weir_incident_capture_open(struct weir_incident_capture *w, const struct weir_incident *incident,
                                int64_t now) {
    char text[WEIR_FILTER_TEXT];
    struct weir_filter *filter;
    struct weir_err err;
    struct trap *t = w->traps;
    while (t < w->traps + WEIR_TRAPS && t->out)
        t++;
    if (t == w->traps + WEIR_TRAPS ||
        weir_filter_new(&filter, weir_incident_filter(incident, text), &err) != WEIR_OK)
        return;
    weir_lock_acquire(&w->gate);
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
    weir_lock_release(&w->gate);
}

void weir_incident_capture_collect(struct weir_incident_capture *w, int64_t now, weir_evidence_fn *take,
                                   void *context) {
    for (struct trap *t = w->traps; t < w->traps + WEIR_TRAPS; t++) {
        weir_lock_acquire(&w->gate);
        bool complete = t->out && (now >= t->until || !wants_more(w, t)),
             whole = complete && fclose(t->out) == 0;
        t->out = complete ? NULL : t->out;
        w->generation += complete;
        weir_lock_release(&w->gate);
        if (whole && take && t->packets > 0)
            take(context, t->incident, weir_cur_over((const uint8_t *)t->pcap, t->size));
        if (complete) {
            weir_filter_free(t->filter);
            free(t->pcap);
        }
    }
}

void weir_incident_capture_free(struct weir_incident_capture *w) {
    if (w)
        weir_incident_capture_collect(w, INT64_MAX, NULL, NULL);
    free(w);
}
