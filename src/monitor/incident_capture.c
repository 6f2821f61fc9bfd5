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

#define SAMPLE_GAP (WEIR_MILLISECOND / 4) /* between one thread's sampled packets */
#define SAMPLE_TIME (2 * WEIR_SECOND)     /* that the sample covers */
#define CAPTURE_TIME (10 * WEIR_SECOND)   /* for which an incident's packets are captured */

enum {
    SAMPLES = 8192
};

struct sample {
    struct weir_frame frame;
    struct weir_layers layers;
    uint8_t bytes[WEIR_SNAP_LENGTH];
};

/* The capture of one incident, as a pcap in memory. */
struct slot {
    uint64_t incident, packets;
    struct weir_prefix subject;
    struct weir_filter *filter;
    int64_t until; /* the traffic's time at which it ends */
    FILE *out;     /* NULL if the slot is free */
    char *pcap;
    size_t size;
};

struct weir_incident_capture {
    uint64_t max_packets;
    atomic_uint generation; /* rises when the set of slots that want packets changes */
    struct weir_lock lock;  /* guards the rest */
    struct slot slots[WEIR_CAPTURE_SLOTS];
    uint64_t sampled; /* packets so far; `samples` is a ring of the latest */
    struct sample samples[SAMPLES];
};

struct weir_incident_capture *weir_incident_capture_new(uint64_t max_packets) {
    struct weir_incident_capture *capture = calloc(1, sizeof *capture);
    if (capture) {
        capture->max_packets = max_packets;
        capture->lock = WEIR_LOCK_INIT;
    }
    return capture;
}

static bool wants_more(const struct weir_incident_capture *capture, const struct slot *slot) {
    return slot->out && slot->packets < capture->max_packets;
}

static void offer(struct weir_incident_capture *capture, struct slot *slot, const struct weir_frame *frame,
                  const struct weir_layers *layers) {
    struct weir_err err;
    if (!wants_more(capture, slot) || weir_filter_frame(slot->filter, frame, layers, &err) <= 0)
        return;
    weir_pcap_write_frame(slot->out, frame, layers, WEIR_SNAP_LENGTH);
    capture->generation += ++slot->packets == capture->max_packets;
}

static void keep_sample(struct weir_incident_capture *capture, const struct weir_frame *frame,
                        const struct weir_layers *layers) {
    size_t ip = (size_t)(layers->ip.at - frame->data), size = WEIR_MIN(frame->captured, WEIR_SNAP_LENGTH);
    if (ip >= size)
        return;
    struct sample *s = &capture->samples[capture->sampled++ % SAMPLES];
    memcpy(s->bytes, frame->data, size);
    s->frame = (struct weir_frame){s->bytes, (uint32_t)size, frame->length, frame->time, frame->link_type};
    s->layers = (struct weir_layers){weir_cur_over(s->bytes + ip, WEIR_MIN(layers->ip.left, size - ip))};
}

/* Copies the subjects of the slots that want packets into the tap. */
static void refresh_tap(struct weir_capture_tap *tap) {
    struct weir_incident_capture *capture = tap->capture;
    weir_lock_acquire(&capture->lock);
    tap->generation = capture->generation;
    tap->count = 0;
    for (const struct slot *slot = capture->slots; slot < capture->slots + WEIR_CAPTURE_SLOTS; slot++)
        if (wants_more(capture, slot))
            tap->subjects[tap->count++] = slot->subject;
    weir_lock_release(&capture->lock);
}

void weir_capture_tap_add(void *context, const struct weir_frame *frame, const struct weir_layers *layers,
                          const struct weir_record *record) {
    struct weir_capture_tap *tap = context;
    struct weir_incident_capture *capture = tap->capture;
    bool is_subject = false, due = (uint64_t)(frame->time - tap->sampled) >= SAMPLE_GAP;
    if (WEIR_UNLIKELY(tap->generation != atomic_load_explicit(&capture->generation, memory_order_relaxed)))
        refresh_tap(tap);
    for (unsigned i = 0; i < tap->count; i++)
        is_subject |= weir_prefix_contains(tap->subjects[i], record->flow.dst) ||
                      weir_prefix_contains(tap->subjects[i], record->flow.src);
    if (WEIR_LIKELY(!is_subject && !due))
        return;
    weir_lock_acquire(&capture->lock);
    if (due) {
        tap->sampled = frame->time;
        keep_sample(capture, frame, layers);
    }
    for (struct slot *slot = capture->slots; is_subject && slot < capture->slots + WEIR_CAPTURE_SLOTS; slot++)
        offer(capture, slot, frame, layers);
    weir_lock_release(&capture->lock);
}

void weir_incident_capture_open(struct weir_incident_capture *capture, const struct weir_incident *incident,
                                int64_t now) {
    char text[WEIR_FILTER_TEXT];
    struct weir_filter *filter;
    struct weir_err err;
    bool is_first = now - incident->detected <= SAMPLE_TIME;
    struct slot *slot = capture->slots;
    while (slot < capture->slots + WEIR_CAPTURE_SLOTS && slot->out)
        slot++;
    if (slot == capture->slots + WEIR_CAPTURE_SLOTS ||
        weir_filter_new(&filter, weir_incident_filter(incident, text), &err) != WEIR_OK)
        return;
    weir_lock_acquire(&capture->lock);
    for (struct slot *earlier = capture->slots; earlier < capture->slots + WEIR_CAPTURE_SLOTS; earlier++)
        if (earlier->incident == incident->id) {
            earlier->until = now;
            is_first = false;
        }
    *slot = (struct slot){incident->id, 0, incident->subject, filter, now + CAPTURE_TIME};
    slot->out = open_memstream(&slot->pcap, &slot->size);
    if (slot->out)
        weir_pcap_write_header(slot->out, WEIR_SNAP_LENGTH);
    else
        weir_filter_free(filter);
    /* Up to half of the packets come from the sample, unless an earlier capture may have them. */
    for (uint64_t i = capture->sampled - WEIR_MIN(capture->sampled, SAMPLES);
         is_first && i < capture->sampled && slot->packets < capture->max_packets / 2; i++) {
        const struct sample *s = &capture->samples[i % SAMPLES];
        if (s->frame.time >= incident->start - WEIR_SECOND)
            offer(capture, slot, &s->frame, &s->layers);
    }
    capture->generation++;
    weir_lock_release(&capture->lock);
}

void weir_incident_capture_collect(struct weir_incident_capture *capture, int64_t now,
                                   weir_evidence_fn *on_pcap, void *context) {
    for (struct slot *slot = capture->slots; slot < capture->slots + WEIR_CAPTURE_SLOTS; slot++) {
        weir_lock_acquire(&capture->lock);
        bool complete = slot->out && (now >= slot->until || !wants_more(capture, slot)),
             written = complete && fclose(slot->out) == 0;
        slot->out = complete ? NULL : slot->out;
        capture->generation += complete;
        weir_lock_release(&capture->lock);
        if (written && on_pcap && slot->packets > 0)
            on_pcap(context, slot->incident, weir_cur_over((const uint8_t *)slot->pcap, slot->size));
        if (complete) {
            weir_filter_free(slot->filter);
            free(slot->pcap);
        }
    }
}

void weir_incident_capture_free(struct weir_incident_capture *capture) {
    if (capture)
        weir_incident_capture_collect(capture, INT64_MAX, NULL, NULL);
    free(capture);
}
