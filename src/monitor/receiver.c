#include "monitor/receiver.h"

#include <errno.h>
#include <net/if.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "monitor/allowed_senders.h"

enum {
    BUFFER_RECORDS = 512, /* that a thread collects before it queues them */
    WAIT_MILLISECONDS = 100,
    PORT_TRIES = 32,
};

/* In seconds. */
#define SHORT_PAUSE 0.001   /* lets packets accumulate, so that each does not cost a wake-up */
#define DRAIN_TIME 0.08     /* at the end, for the kernel to hand over a block that it is still filling */
#define FLUSH_INTERVAL 0.05 /* between counting the kernel's drops and queueing a partial buffer */
#define LINK_CHECK_INTERVAL 1.0
#define UNMATCHED_AFTER 60.0 /* when addresses in the options that have matched nothing get a warning */
#define ERROR_PAUSE 0.01     /* after poll() reports an error on a ring */

struct weir_receiver_thread {
    struct weir_receiver *receiver;
    struct weir_capture_ring *ring;    /* NULL for the threads of the ports and of the cards */
    struct weir_datagram_batch *inbox; /* only for the thread that reads the ports */
    pthread_t thread;
    bool started;
    struct weir_decoder decoder;
    struct weir_filter *filter;
    struct weir_capture_tap tap;
    struct weir_losses losses;
    struct weir_input_drops *drops;         /* of its ring's interface, or of each port */
    _Atomic uint64_t received[WEIR_INPUTS]; /* by its ring, or by each port */
    size_t count;
    struct weir_record records[BUFFER_RECORDS];
    /* Only for the thread that reads the ports. */
    struct weir_flow_origin origins[BUFFER_RECORDS];
    struct weir_refused_senders refused;
    bool warned_of_unmatched;
};

static void flush_records(struct weir_receiver_thread *t) {
    if (t->ring && t->receiver->runs)
        t->count =
            weir_run_queue_add(t->receiver->runs, (size_t)(t - t->receiver->threads), t->records, t->count);
    weir_record_queue_add(t->receiver->queue, t->records, t->ring ? NULL : t->origins, t->count, &t->losses);
    t->count = 0;
}

static void fail(struct weir_receiver *r, const struct weir_err *err) {
    weir_lock_acquire(&r->lock);
    if (!r->failure.status)
        r->failure = *err;
    weir_lock_release(&r->lock);
}

__attribute__((noinline)) static enum weir_skip filter(struct weir_receiver_thread *t,
                                                       const struct weir_frame *frame,
                                                       struct weir_frame_path path,
                                                       const struct weir_layers *layers) {
    struct weir_err err;
    int match = weir_filter_live_frame(t->filter, frame, path, layers, &err);
    if (match < 0)
        fail(t->receiver, &err);
    return match > 0 ? WEIR_KEEP : WEIR_SKIP_FILTERED;
}

__attribute__((flatten)) static void add_frame(void *context, const struct weir_frame *frame,
                                               struct weir_frame_path path, uint32_t tag) {
    struct weir_receiver_thread *t = context;
    struct weir_frame tagged;
    struct weir_layers layers;
    enum weir_skip verdict = weir_decode_frame(&t->decoder, frame, &t->records[t->count], &layers);
    if (tag && verdict == WEIR_KEEP) { /* only here, as a frame decodes faster without it */
        tagged = weir_frame_restore_tag(frame, tag);
        frame = &tagged;
    }
    if (t->filter && verdict == WEIR_KEEP)
        verdict = filter(t, frame, path, &layers);
    if (WEIR_UNLIKELY(verdict != WEIR_KEEP)) {
        t->losses.skipped[verdict]++;
        return;
    }
    if (t->tap.capture)
        weir_capture_tap_add(&t->tap, frame, &layers, &t->records[t->count]);
    if (++t->count == BUFFER_RECORDS)
        flush_records(t);
}

/*
 * Called with the receiver's lock held. The lock is released while waiting for room in the queue, as the
 * feeding thread, which makes that room, also takes it to read the collector.
 */
static void drain_collector(struct weir_receiver_thread *t) {
    struct weir_receiver *r = t->receiver;
    for (;;) {
        struct weir_flow_buffer flows = weir_collector_next(r->reading->collector, &t->losses);
        if (flows.count == 0)
            break;
        if (t->filter)
            flows.count =
                weir_filter_records(t->filter, flows.records, flows.origins, flows.count, &t->losses);
        for (size_t i = 0, n; i < flows.count; i += n) {
            n = WEIR_MIN(flows.count - i, BUFFER_RECORDS - t->count);
            memcpy(t->origins + t->count, flows.origins + i, n * sizeof *t->origins);
            memcpy(t->records + t->count, flows.records + i, n * sizeof *t->records);
            t->count += n;
            if (t->count < BUFFER_RECORDS)
                continue;
            weir_lock_release(&r->lock);
            flush_records(t);
            weir_lock_acquire(&r->lock);
        }
    }
}

/* This and the next three are called with the receiver's lock held. */
static bool admits(void *thread, struct weir_addr sender) {
    struct weir_receiver_thread *t = thread;
    bool allowed =
        weir_sender_is_allowed(t->receiver->lists, sender, &t->refused, &t->receiver->reading->notices);
    t->losses.skipped[WEIR_SKIP_NOT_ALLOWED] += !allowed;
    return allowed;
}

static void add_datagram(struct weir_receiver_thread *t, size_t port_index, const struct weir_datagram *d) {
    if (!admits(t, d->from))
        return;
    t->received[port_index] += weir_is_export(d);
    weir_collector_add(t->receiver->reading->collector, d, &t->losses);
    drain_collector(t);
}

static void add_tcp_message(void *thread, struct weir_endpoint listener, const struct weir_datagram *d) {
    struct weir_receiver_thread *t = thread;
    size_t at = t->receiver->port_count - 1;
    while (at > 0 && (t->receiver->ports[at].endpoint.port != listener.port ||
                      !weir_addr_equal(t->receiver->ports[at].endpoint.address, listener.address)))
        at--;
    add_datagram(t, at, d);
}

static void count_refused(void *thread) {
    struct weir_receiver_thread *t = thread;
    t->losses.skipped[WEIR_SKIP_REFUSED]++;
}

static size_t read_ports(struct weir_receiver_thread *t) {
    struct weir_receiver *r = t->receiver;
    size_t total = 0;
    for (struct weir_udp_port *p = r->ports; p < r->ports + r->port_count; p++) {
        size_t n = weir_udp_port_read(p, t->inbox);
        weir_lock_acquire(&r->lock);
        for (size_t i = 0; i < n; i++)
            add_datagram(t, (size_t)(p - r->ports), &t->inbox->datagrams[i]);
        weir_lock_release(&r->lock);
        total += n;
    }
    weir_lock_acquire(&r->lock);
    total += weir_tcp_ports_read(
        r->tcp, &(struct weir_tcp_handler){admits, add_tcp_message, count_refused, r->reading->notices, t});
    weir_lock_release(&r->lock);
    return total;
}

/* Passes on the flows that have been held long enough, or at the end all that the collector has. */
static void tend_collector(struct weir_receiver_thread *t, double seconds_run, bool at_end) {
    struct weir_receiver *r = t->receiver;
    struct weir_collector *c = r->reading->collector;
    weir_lock_acquire(&r->lock);
    weir_mediator_advance(weir_collector_mediator(c), weir_time_now());
    if (at_end)
        weir_collector_finish(c);
    drain_collector(t);
    if (!t->warned_of_unmatched && (at_end || seconds_run >= UNMATCHED_AFTER)) {
        t->warned_of_unmatched = true;
        weir_collector_warn_unmatched(c);
        weir_allowed_warn_unmatched(r->lists, weir_collector_exporters(c), &r->reading->notices);
    }
    weir_lock_release(&r->lock);
}

static void count_drops(struct weir_receiver_thread *t) {
    for (size_t i = 0; i < (t->ring ? 1 : t->receiver->port_count); i++) {
        struct weir_drops drops =
            t->ring ? t->ring->method->take_drops(t->ring) : weir_udp_port_take_drops(&t->receiver->ports[i]);
        t->losses.dropped += weir_input_drops_add(&t->drops[i], drops);
    }
}

/*
 * A socket resumes by itself when its link comes back, so that is only a warning. A removed interface is a
 * failure.
 */
static void check_link(struct weir_receiver_thread *t, bool poll_error) {
    char name[IF_NAMESIZE];
    struct weir_err err;
    int error = 0;
    if (t->ring->index && !if_indextoname(t->ring->index, name) && errno == ENXIO) {
        weir_err_set(&err, WEIR_EIO, "%s: the interface is gone; start weir again when it is back",
                     t->ring->interface);
        fail(t->receiver, &err);
    } else if (poll_error &&
               getsockopt(t->ring->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) == 0 &&
               error) {
        weir_warn(&t->receiver->reading->notices, "%s: %s; capture goes on when the link is back",
                  t->ring->interface, strerror(error));
    }
}

static void wait_for_more(struct weir_receiver_thread *t, bool just_read) {
    struct pollfd waits[WEIR_INPUTS + 1];
    size_t count = t->ring ? 1 : t->receiver->port_count;
    if (just_read && (!t->ring || t->ring->method->wakes_often)) {
        /* All ports get buffers of the same size. */
        weir_sleep(t->ring ? SHORT_PAUSE : WEIR_MAX(weir_udp_port_pause(t->receiver->ports), SHORT_PAUSE));
        return;
    }
    for (size_t i = 0; i < count; i++)
        waits[i] = (struct pollfd){t->ring ? t->ring->fd : t->receiver->ports[i].fd, POLLIN};
    if (!t->ring)
        waits[count++] = (struct pollfd){weir_tcp_ports_fd(t->receiver->tcp), POLLIN};
    int ready = poll(waits, count, t->ring && t->ring->fd < 0 ? 1 : WAIT_MILLISECONDS);
    if (ready > 0 && t->ring && waits[0].revents & ~POLLIN) {
        check_link(t, true);
        weir_sleep(ERROR_PAUSE);
    }
}

static void *run_thread(void *context) {
    struct weir_receiver_thread *t = context;
    double flushed = 0, began = weir_time_monotonic(), checked = began, end = 1e300;
    bool just_read = false;
    for (;;) {
        double now = weir_time_monotonic();
        if (now >= end)
            break;
        size_t n = t->ring ? t->ring->method->read(t->ring, add_frame, t) : read_ports(t);
        if (t->ring)
            t->received[0] += n;
        end = t->receiver->stopping ? WEIR_MIN(end, now + DRAIN_TIME) : end;
        if (now - flushed >= FLUSH_INTERVAL) {
            if (!t->ring)
                tend_collector(t, now - began, false);
            count_drops(t);
            flush_records(t);
            flushed = now;
        }
        if (t->ring && now - checked >= LINK_CHECK_INTERVAL) {
            check_link(t, false);
            checked = now;
        }
        if (n == 0) {
            flush_records(t);
            t->receiver->stopping ? weir_sleep(SHORT_PAUSE) : wait_for_more(t, just_read);
        }
        just_read = n > 0;
    }
    if (!t->ring)
        tend_collector(t, 0, true);
    count_drops(t);
    flush_records(t);
    t->receiver->running--;
    return NULL;
}

static void read_cards(struct weir_receiver_thread *t) {
    struct weir_receiver *r = t->receiver;
    for (size_t i = 0; i < r->interface_count; i++)
        t->losses.dropped += weir_input_drops_read_card(&r->drops[i], &r->reading->notices);
    if (t->losses.dropped)
        flush_records(t);
}

/* This has a thread of its own, because a ring would overflow while the kernel makes the reader wait. */
static void *watch_cards(void *context) {
    struct weir_receiver_thread *t = context;
    for (double due = 0; !t->receiver->stopping; weir_sleep(FLUSH_INTERVAL))
        if (weir_time_monotonic() >= due) {
            read_cards(t);
            due = weir_time_monotonic() + LINK_CHECK_INTERVAL;
        }
    read_cards(t);
    t->receiver->running--;
    return NULL;
}

/* Opens the next UDP port. Where the kernel chooses the number, it must be one that is free for TCP too. */
static int open_port(struct weir_receiver *r, const char *name, const struct weir_notices *notices,
                     struct weir_err *err) {
    struct weir_udp_port *p = &r->ports[r->port_count];
    struct weir_endpoint wanted;
    bool is_any = weir_endpoint_parse(name, &wanted) && wanted.port == 0;
    for (unsigned tries = 1;; tries++) {
        if (weir_udp_port_open(p, name, notices, err) != WEIR_OK)
            return err->status;
        r->has_tcp[r->port_count] = is_any && weir_tcp_ports_listen(r->tcp, p->endpoint);
        if (!is_any || r->has_tcp[r->port_count] || tries == PORT_TRIES)
            return WEIR_OK;
        close(p->fd);
    }
}

int weir_receiver_check(const struct weir_receiver_options *options, const char *filter,
                        const struct weir_notices *notices, struct weir_err *err) {
    struct weir_interface_options nic = options->nic;
    nic.filter = filter;
    for (size_t i = 0; i < options->interfaces.count; i++)
        if (weir_interface_check(options->interfaces.items[i], &nic, notices, err) != WEIR_OK)
            return err->status;
    return WEIR_OK;
}

static int open_interfaces(struct weir_receiver *r, const struct weir_receiver_options *options,
                           const struct weir_notices *notices, struct weir_err *err) {
    struct weir_interface_options nic = options->nic;
    nic.filter = r->input->filter;
    if (weir_receiver_check(options, nic.filter, notices, err) != WEIR_OK)
        return err->status;
    for (size_t i = 0; i < options->interfaces.count; i++) {
        const char *name = options->interfaces.items[i];
        if (weir_rings_open(&r->rings, name, &nic, err) != WEIR_OK)
            return err->status;
        struct weir_input_drops *drops = &r->drops[r->interface_count++];
        *drops = (struct weir_input_drops){name, nic.method->remedy, if_nametoindex(name)};
        weir_input_drops_read_card(drops, notices); /* what the card dropped earlier does not count */
    }
    return WEIR_OK;
}

int weir_receiver_open(struct weir_receiver *r, const struct weir_receiver_options *options,
                       const struct weir_notices *notices, struct weir_err *err) {
    r->lock = WEIR_LOCK_INIT;
    if (open_interfaces(r, options, notices, err) != WEIR_OK)
        return err->status;
    r->tcp = options->ports.count ? weir_tcp_ports_new() : NULL;
    if (options->ports.count && !r->tcp)
        return weir_err_set(err, WEIR_EIO,
                            "--collect: cannot watch sockets: %s; check the limit on open files",
                            strerror(errno));
    for (; r->port_count < options->ports.count; r->port_count++)
        if (open_port(r, options->ports.items[r->port_count], notices, err) != WEIR_OK)
            return err->status;
    for (size_t i = 0; i < r->port_count; i++)
        r->drops[r->interface_count + i] =
            (struct weir_input_drops){r->ports[i].name, weir_udp_port_remedy(&r->ports[i])};
    r->thread_count = r->rings.count + (r->port_count > 0) + (r->rings.count > 0);
    r->threads = calloc(r->thread_count + 1, sizeof *r->threads);
    r->queue = r->threads ? weir_record_queue_new(r->port_count > 0) : NULL;
    bool folds = r->port_count == 0 && r->rings.count > 0;
    r->runs = folds ? weir_run_queue_new(r->rings.count) : NULL;
    return r->queue && (r->runs || !folds) ? WEIR_OK : weir_err_no_memory(err);
}

void weir_receiver_listen(struct weir_receiver *r, const struct weir_notices *notices) {
    for (size_t i = 0; i < r->port_count; i++)
        if (!r->has_tcp[i] && !weir_tcp_ports_listen(r->tcp, r->ports[i].endpoint))
            weir_warn(notices, "%s takes no IPFIX over TCP: %s; %s", r->ports[i].name, strerror(errno),
                      weir_endpoint_bind_hint(errno));
}

int weir_receiver_start(struct weir_receiver *r, struct weir_err *err) {
    struct weir_input_drops *drops = r->drops;
    for (size_t i = 0; i < r->thread_count; i++) {
        struct weir_receiver_thread *t = &r->threads[i];
        t->receiver = r;
        t->ring = i < r->rings.count ? r->rings.items[i] : NULL;
        bool reads_ports = i == r->rings.count && r->port_count > 0;
        drops += t->ring && t->ring->interface != drops->name;
        t->drops = t->ring ? drops : &r->drops[r->interface_count];
        t->decoder.decap = r->input->decap;
        t->tap.capture = r->capture;
        if (r->input->filter && weir_filter_new(&t->filter, r->input->filter, err) != WEIR_OK)
            return err->status;
        t->inbox = reads_ports ? malloc(sizeof *t->inbox) : NULL;
        if ((reads_ports && !t->inbox) ||
            pthread_create(&t->thread, NULL, t->ring || reads_ports ? run_thread : watch_cards, t) != 0)
            return weir_err_no_memory(err);
        t->started = true;
        r->running++;
    }
    return WEIR_OK;
}

bool weir_receiver_stop(struct weir_receiver *r) {
    r->stopping = true;
    return r->running == 0;
}

void weir_receiver_close(struct weir_receiver *r) {
    /* Discard records meanwhile, as a thread may be waiting for room in the queue. */
    for (struct weir_record *unread; !weir_receiver_stop(r);) {
        weir_record_queue_consume(r->queue, weir_record_queue_peek(r->queue, 0.01, &unread));
        if (r->runs)
            weir_run_queue_feed(r->runs, NULL);
    }
    for (size_t i = 0; r->threads && i < r->thread_count; i++) {
        if (r->threads[i].started)
            pthread_join(r->threads[i].thread, NULL);
        weir_filter_free(r->threads[i].filter);
        free(r->threads[i].inbox);
    }
    for (size_t i = 0; i < r->port_count; i++)
        close(r->ports[i].fd);
    weir_tcp_ports_free(r->tcp);
    r->tcp = NULL;
    weir_rings_close(&r->rings);
    free(r->threads);
    free(r->queue);
    weir_run_queue_free(r->runs);
    r->runs = NULL;
    r->threads = NULL;
    r->queue = NULL;
    r->port_count = r->interface_count = 0;
}

size_t weir_receiver_status(const struct weir_receiver *r, struct weir_input_status out[WEIR_INPUTS]) {
    size_t count = 0;
    for (size_t i = 0; i < r->rings.count; i++) {
        const struct weir_capture_ring *ring = r->rings.items[i];
        if (count == 0 || out[count - 1].name != ring->interface) {
            out[count] = (struct weir_input_status){ring->interface, ring->mode,
                                                    weir_input_drops_total(&r->drops[count])};
            count++;
        }
        out[count - 1].buffer += ring->bytes;
        out[count - 1].received += r->threads[i].received[0];
    }
    for (size_t i = 0; i < r->port_count && count < WEIR_INPUTS; i++)
        out[count++] = (struct weir_input_status){r->ports[i].name, "UDP",
                                                  weir_input_drops_total(&r->drops[r->interface_count + i]),
                                                  r->ports[i].buffer, r->threads[r->rings.count].received[i]};
    return count;
}

const char *weir_receiver_drop_cause(struct weir_receiver *r) {
    weir_input_drops_explain(r->drops, r->interface_count + r->port_count, r->drop_cause,
                             sizeof r->drop_cause);
    return r->drop_cause;
}
