#include "monitor/receiver.h"

#include <errno.h>
#include <net/if.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/timestamp.h"

enum {
    GATHERED = 512,
    WAIT_MILLISECONDS = 100,
};

#define NAP 0.001      /* seconds in which packets gather, so that each does not cost a wake-up */
#define LAST_CALL 0.08 /* for the kernel to hand over a block that it is still filling */

struct weir_worker {
    struct weir_receiver *intake;
    struct weir_ring *ring;   /* or else */
    struct weir_inbox *inbox; /* for all ports */
    pthread_t thread;
    bool started;
    struct weir_decoder decoder;
    struct weir_filter *filter;
    struct weir_capture_tap watcher;
    struct weir_losses losses;
    _Atomic uint64_t dropped[WEIR_INPUTS]; /* by its ring, or by each port */
    size_t count;
    struct weir_record records[GATHERED];
};

static void hand_over(struct weir_worker *w) {
    weir_queue_add(w->intake->queue, w->records, w->count, &w->losses);
    w->count = 0;
}

static void fail(struct weir_receiver *in, const struct weir_err *err) {
    weir_lock_acquire(&in->gate);
    if (!in->failure.status)
        in->failure = *err;
    weir_lock_release(&in->gate);
}

static enum weir_skip filter(struct weir_worker *w, const struct weir_frame *frame,
                             const struct weir_layers *layers) {
    struct weir_err err;
    int match = weir_filter_frame(w->filter, frame, layers, &err);
    if (match < 0)
        fail(w->intake, &err);
    return match > 0 ? WEIR_KEEP : WEIR_SKIP_FILTERED;
}

__attribute__((flatten)) static void take_frame(void *worker, const struct weir_frame *frame) {
    struct weir_worker *w = worker;
    struct weir_layers layers;
    enum weir_skip verdict = weir_decode_frame(&w->decoder, frame, &w->records[w->count], &layers);
    if (w->filter && verdict == WEIR_KEEP)
        verdict = filter(w, frame, &layers);
    if (WEIR_UNLIKELY(verdict != WEIR_KEEP)) {
        w->losses.skipped[verdict]++;
        return;
    }
    if (w->watcher.witness)
        weir_capture_tap_add(&w->watcher, frame, &layers, &w->records[w->count]);
    if (++w->count == GATHERED)
        hand_over(w);
}

/* The gate is open while it waits for room, as the thread that makes room also looks at the collector. */
static void take_datagram(struct weir_worker *w, const struct weir_datagram *d) {
    struct weir_receiver *in = w->intake;
    struct weir_record *records;
    if (in->lists->has_allowed && !weir_networks_holding(&in->lists->allowed, d->from)) {
        w->losses.skipped[WEIR_SKIP_NOT_ALLOWED]++;
        return;
    }
    weir_collector_add(in->reading->collector, d, &w->losses);
    for (size_t n; (n = weir_collector_next(in->reading->collector, &records, &w->losses)) > 0;) {
        n = w->filter ? weir_filter_records(w->filter, records, n, &w->losses) : n;
        for (size_t i = 0; i < n; i++) {
            w->records[w->count++] = records[i];
            if (w->count < GATHERED)
                continue;
            weir_lock_release(&in->gate);
            hand_over(w);
            weir_lock_acquire(&in->gate);
        }
    }
}

static size_t read_ports(struct weir_worker *w) {
    struct weir_receiver *in = w->intake;
    size_t total = 0;
    for (struct weir_port *p = in->ports; p < in->ports + in->port_count; p++) {
        size_t n = weir_port_read(p, w->inbox);
        weir_lock_acquire(&in->gate);
        for (size_t i = 0; i < n; i++)
            take_datagram(w, &w->inbox->datagrams[i]);
        weir_lock_release(&in->gate);
        total += n;
    }
    return total;
}

static void count_drops(struct weir_worker *w) {
    for (size_t i = 0; i < (w->ring ? 1 : w->intake->port_count); i++) {
        uint64_t dropped =
            w->ring ? w->ring->method->dropped(w->ring) : weir_port_dropped(&w->intake->ports[i]);
        w->losses.dropped += dropped - w->dropped[i];
        w->dropped[i] = dropped;
    }
}

/* A socket takes up again by itself when its link comes back, but not when the interface was removed. */
static void check_link(struct weir_worker *w, bool troubled) {
    char name[IF_NAMESIZE];
    struct weir_err err;
    int error = 0;
    if (w->ring->index && !if_indextoname(w->ring->index, name) && errno == ENXIO) {
        weir_err_set(&err, WEIR_EIO, "%s: the interface is gone; start weir again when it is back",
                     w->ring->interface);
        fail(w->intake, &err);
    } else if (troubled &&
               getsockopt(w->ring->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) == 0 &&
               error) {
        weir_warn(&w->intake->reading->notices, "%s: %s; capture goes on when the link is back",
                  w->ring->interface, strerror(error));
    }
}

static void wait_for_more(struct weir_worker *w, bool just_read) {
    struct pollfd waits[WEIR_INPUTS];
    size_t count = w->ring ? 1 : w->intake->port_count;
    if (just_read && (!w->ring || w->ring->method->wakes_often)) {
        weir_pause(NAP);
        return;
    }
    for (size_t i = 0; i < count; i++)
        waits[i] = (struct pollfd){w->ring ? w->ring->fd : w->intake->ports[i].fd, POLLIN};
    int ready = poll(waits, count, w->ring && w->ring->fd < 0 ? 1 : WAIT_MILLISECONDS);
    if (ready > 0 && w->ring && waits[0].revents & ~POLLIN) {
        check_link(w, true);
        weir_pause(0.01);
    }
}

static void *work(void *worker) {
    struct weir_worker *w = worker;
    double counted = 0, checked = weir_time_steady(), end = 1e300;
    bool just_read = false;
    for (double now; (now = weir_time_steady()) < end;) {
        size_t n = w->ring ? w->ring->method->read(w->ring, take_frame, w) : read_ports(w);
        end = w->intake->stopping ? WEIR_MIN(end, now + LAST_CALL) : end;
        if (now - counted >= 0.05) {
            count_drops(w);
            hand_over(w);
            counted = now;
        }
        if (w->ring && now - checked >= 1) {
            check_link(w, false);
            checked = now;
        }
        if (n == 0) {
            hand_over(w);
            w->intake->stopping ? weir_pause(NAP) : wait_for_more(w, just_read);
        }
        just_read = n > 0;
    }
    count_drops(w);
    hand_over(w);
    w->intake->working--;
    return NULL;
}

int weir_receiver_open(struct weir_receiver *in, const struct weir_receiver_options *options,
                       const struct weir_notices *notices, struct weir_err *err) {
    in->gate = WEIR_LOCK_INIT;
    for (size_t i = 0; i < options->interfaces.count; i++)
        if (weir_rings_open(&in->rings, options->interfaces.items[i], &options->nic, err) != WEIR_OK)
            return err->status;
    for (; in->port_count < options->ports.count; in->port_count++)
        if (weir_port_open(&in->ports[in->port_count], options->ports.items[in->port_count], notices, err) !=
            WEIR_OK)
            return err->status;
    in->worker_count = in->rings.count + (in->port_count > 0);
    in->workers = calloc(in->worker_count + 1, sizeof *in->workers);
    return in->workers && (in->queue = weir_queue_new()) ? WEIR_OK : weir_err_no_memory(err);
}

int weir_receiver_start(struct weir_receiver *in, struct weir_err *err) {
    for (size_t i = 0; i < in->worker_count; i++) {
        struct weir_worker *w = &in->workers[i];
        w->intake = in;
        w->ring = i < in->rings.count ? in->rings.items[i] : NULL;
        w->decoder.decap = in->input->decap;
        w->watcher.witness = in->witness;
        if (in->input->filter && weir_filter_new(&w->filter, in->input->filter, err) != WEIR_OK)
            return err->status;
        if ((!w->ring && !(w->inbox = malloc(sizeof *w->inbox))) ||
            pthread_create(&w->thread, NULL, work, w) != 0)
            return weir_err_no_memory(err);
        w->started = true;
        in->working++;
    }
    return WEIR_OK;
}

bool weir_receiver_stop(struct weir_receiver *in) {
    in->stopping = true;
    return in->working == 0;
}

void weir_receiver_close(struct weir_receiver *in) {
    for (struct weir_record *unread; !weir_receiver_stop(in);)
        weir_queue_consume(in->queue, weir_queue_peek(in->queue, 0.01, &unread));
    for (size_t i = 0; in->workers && i < in->worker_count; i++) {
        if (in->workers[i].started)
            pthread_join(in->workers[i].thread, NULL);
        weir_filter_free(in->workers[i].filter);
        free(in->workers[i].inbox);
    }
    for (size_t i = 0; i < in->port_count; i++)
        close(in->ports[i].fd);
    weir_rings_close(&in->rings);
    free(in->workers);
    free(in->queue);
    in->workers = NULL;
    in->queue = NULL;
    in->port_count = 0;
}

size_t weir_receiver_status(const struct weir_receiver *in, struct weir_input_status out[WEIR_INPUTS]) {
    size_t count = 0;
    for (size_t i = 0; i < in->rings.count; i++) {
        const struct weir_ring *ring = in->rings.items[i];
        if (count == 0 || out[count - 1].name != ring->interface)
            out[count++] = (struct weir_input_status){ring->interface, ring->mode};
        out[count - 1].dropped += in->workers[i].dropped[0];
        out[count - 1].buffer += ring->bytes;
    }
    for (size_t i = 0; i < in->port_count && count < WEIR_INPUTS; i++)
        out[count++] = (struct weir_input_status){
            in->ports[i].name, "UDP", in->workers[in->rings.count].dropped[i], in->ports[i].buffer};
    return count;
}
