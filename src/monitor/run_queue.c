#include "monitor/run_queue.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "input/packet/packet_folder.h"
#include "os/lock.h"

enum {
    FOLDERS = 3 /* of each ring */
};

struct ring {
    struct weir_lock lock; /* guards the next three, and the open folder */
    uint64_t fed, closed;  /* folders; those between are the feeder's, which alone changes `fed` */
    bool is_open;          /* the folder after the closed ones has packets */
    uint64_t end;          /* the feeder's own: `closed`, when it last looked */
    uint32_t next_run;     /* and its place in the first folder that is not fed */
    struct weir_packet_folder *folders;
};

struct weir_run_queue {
    struct weir_lock lock; /* guards `has_full_folder` */
    bool has_full_folder;
    struct weir_arena arena;
    size_t ring_count;
    struct ring rings[];
};

struct weir_run_queue *weir_run_queue_new(size_t rings) {
    struct weir_run_queue *q = calloc(1, sizeof *q + rings * sizeof *q->rings);
    if (!q || weir_arena_open(&q->arena, rings * (FOLDERS + 1) * sizeof *q->rings->folders) != WEIR_OK) {
        free(q);
        return NULL;
    }
    weir_arena_no_huge_pages(&q->arena); /* a quiet ring touches little of its folders */
    q->lock = WEIR_LOCK_INIT;
    q->ring_count = rings;
    for (struct ring *r = q->rings; r < q->rings + rings; r++) {
        r->lock = WEIR_LOCK_INIT;
        r->folders = weir_arena_alloc(&q->arena, FOLDERS, sizeof *r->folders);
    }
    return q;
}

void weir_run_queue_free(struct weir_run_queue *q) {
    if (q)
        weir_arena_close(&q->arena);
    free(q);
}

static void close_folder(struct ring *r) {
    r->closed += r->is_open;
    r->is_open = false;
}

static void wake_feeder(struct weir_run_queue *q) {
    weir_lock_acquire(&q->lock);
    q->has_full_folder = true;
    weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
}

size_t weir_run_queue_add(struct weir_run_queue *q, size_t ring, struct weir_record *records, size_t n) {
    struct ring *r = &q->rings[ring];
    size_t left = 0;
    weir_lock_acquire(&r->lock);
    for (size_t at = 0; at < n;) {
        struct weir_packet_folder *folder = &r->folders[r->closed % FOLDERS];
        if (!weir_packet_fits_run(&records[at])) {
            records[left++] = records[at++];
        } else if (r->closed - r->fed == FOLDERS) {
            weir_lock_wait(&r->lock, weir_time_monotonic() + 1);
        } else {
            if (!r->is_open)
                weir_packet_folder_reset(folder);
            r->is_open = true;
            size_t taken = weir_packet_folder_add(folder, records + at, n - at);
            at += taken;
            if (taken > 0)
                continue;
            close_folder(r);
            wake_feeder(q);
        }
    }
    weir_lock_release(&r->lock);
    return left;
}

void weir_run_queue_wait(struct weir_run_queue *q, double seconds) {
    weir_lock_acquire(&q->lock);
    if (!q->has_full_folder)
        weir_lock_wait(&q->lock, weir_time_monotonic() + seconds);
    q->has_full_folder = false;
    weir_lock_release(&q->lock);
}

static const struct weir_packet_runs *runs_of(const struct ring *r) {
    return &r->folders[r->fed % FOLDERS].runs;
}

/* The ring whose next run is of the earliest second, or NULL. */
static struct ring *earliest(struct weir_run_queue *q) {
    struct ring *first = NULL;
    for (struct ring *r = q->rings; r < q->rings + q->ring_count; r++)
        if (r->fed < r->end &&
            (!first || runs_of(r)->runs[r->next_run].second < runs_of(first)->runs[first->next_run].second))
            first = r;
    return first;
}

static void release_folder(struct ring *r) {
    r->next_run = 0;
    weir_lock_acquire(&r->lock);
    r->fed++;
    weir_lock_notify(&r->lock);
    weir_lock_release(&r->lock);
}

size_t weir_run_queue_feed(struct weir_run_queue *q, struct weir_engine *engine) {
    size_t packets = 0;
    for (struct ring *r = q->rings; r < q->rings + q->ring_count; r++) {
        weir_lock_acquire(&r->lock);
        close_folder(r);
        r->end = r->closed;
        weir_lock_release(&r->lock);
    }
    for (struct ring *r = earliest(q); r; r = earliest(q)) {
        const struct weir_packet_runs *runs = runs_of(r);
        const struct weir_packet_run *run = &runs->runs[r->next_run++];
        packets += run->packet_count;
        if (engine)
            weir_engine_feed_run(engine, runs, run);
        if (r->next_run == runs->count)
            release_folder(r);
    }
    return packets;
}
