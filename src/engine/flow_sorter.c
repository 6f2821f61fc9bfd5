#include "engine/flow_sorter.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "os/temp_file.h"

#define EXHAUSTED UINT64_MAX /* the merge key of a run that has no more records */

enum {
    INDEX_BITS = 20, /* of a sort key, for the record's index */
    DIGIT_BITS = 11,
    MAX_BUFFER_RECORDS = 384, /* records in a run's read buffer */
    SPILL_RECORDS = 4096,     /* in one write */
    OUTPUT_RECORDS = 128,     /* records passed to the sink at a time */
};

void weir_flow_sorter_init(struct weir_flow_sorter *s, struct weir_arena *arena, uint32_t capacity) {
    s->capacity = capacity;
    s->buffer_records = capacity / 2;
    s->records = weir_arena_alloc(arena, capacity, sizeof *s->records);
    s->order = weir_arena_alloc(arena, capacity, sizeof *s->order);
    s->scratch = weir_arena_alloc(arena, capacity, sizeof *s->scratch);
    s->buffers = weir_arena_alloc(arena, s->buffer_records, sizeof *s->buffers);
    s->fd = -1;
}

void weir_flow_sorter_close(struct weir_flow_sorter *s) {
    if (s->capacity && s->fd >= 0)
        close(s->fd);
    s->fd = -1;
}

/* The time by which a record is sorted: twice its start in microseconds, plus 1 for a reply. */
static uint64_t sort_time(const struct weir_sorted_flow *f) {
    return (uint64_t)f->record.first / 1000 * 2 + f->record.is_reply;
}

/* One pass of a radix sort. */
static void sort_by_digit(struct weir_flow_sorter *s, unsigned shift) {
    uint32_t starts[1 << DIGIT_BITS] = {0}, mask = (1 << DIGIT_BITS) - 1;
    uint64_t *from = s->order, *to = s->scratch;
    for (uint32_t i = 0; i < s->count; i++)
        starts[from[i] >> shift & mask]++;
    for (uint32_t digit = 0, sum = 0; digit <= mask; digit++) {
        sum += starts[digit];
        starts[digit] = sum - starts[digit];
    }
    for (uint32_t i = 0, n = s->count; i < n; i++)
        to[starts[from[i] >> shift & mask]++] = from[i];
    s->order = to;
    s->scratch = from;
}

static const struct weir_sorted_flow *record_at(const struct weir_flow_sorter *s, uint32_t rank) {
    return &s->records[s->order[rank] & ((1 << INDEX_BITS) - 1)];
}

/*
 * Sorts the records in memory, into `order`. A key holds 44 bits of time, which is 101 days. Starts that lie
 * further apart take a second round.
 */
static void sort(struct weir_flow_sorter *s) {
    uint64_t least = UINT64_MAX, most = 0;
    for (uint32_t i = 0; i < s->count; i++) {
        s->scratch[i] = sort_time(&s->records[i]);
        least = WEIR_MIN(least, s->scratch[i]);
        most = WEIR_MAX(most, s->scratch[i]);
    }
    for (uint32_t i = 0; i < s->count; i++)
        s->order[i] = (s->scratch[i] - least) << INDEX_BITS | i;
    for (unsigned done = 0; s->count && (most - least) >> done; done += DIGIT_BITS) {
        for (uint32_t i = 0; done == 64 - INDEX_BITS && i < s->count; i++)
            s->order[i] = (sort_time(record_at(s, i)) - least) >> done << INDEX_BITS |
                          (uint64_t)(record_at(s, i) - s->records);
        sort_by_digit(s, INDEX_BITS + done % (64 - INDEX_BITS));
    }
}

/* Copies `n` records to `out` in sorted order, starting at rank `from`. */
static void gather(const struct weir_flow_sorter *s, uint32_t from, uint32_t n,
                   struct weir_sorted_flow *out) {
    for (uint32_t i = 0; i < n; i++) {
        if (from + i + WEIR_LOOKAHEAD < s->count) {
            weir_prefetch(record_at(s, from + i + WEIR_LOOKAHEAD));
            weir_prefetch(&record_at(s, from + i + WEIR_LOOKAHEAD)->ids);
        }
        out[i] = *record_at(s, from + i);
    }
}

static off_t offset_of(const struct weir_flow_sorter *s, uint32_t slot, uint32_t record) {
    return ((off_t)slot * s->capacity + record) * (off_t)sizeof *s->records;
}

/*
 * Refills a run's read buffer. Returns the merge key of its first record, which is the sort time and then 8
 * bits of the run's number, or EXHAUSTED.
 */
static uint64_t refill(struct weir_flow_sorter *s, uint32_t number, uint32_t buffer_size) {
    struct weir_sorted_run *run = &s->runs[number];
    uint32_t n = WEIR_MIN(buffer_size, run->count - run->next);
    size_t size = n * sizeof *run->buffer;
    if (number == s->run_count) {
        gather(s, run->next, n, run->buffer);
    } else if (n && pread(s->fd, run->buffer, size, offset_of(s, run->slot, run->next)) != (ssize_t)size) {
        s->unread += run->count - run->next;
        run->next = run->count;
        n = 0;
    }
    run->next += n;
    run->at = run->buffer;
    run->end = run->buffer + n;
    return n ? sort_time(run->at) << 8 | number : EXHAUSTED;
}

/* Removes the runs and records that a merge has passed on. */
static void drop_merged(struct weir_flow_sorter *s) {
    uint32_t kept = 0, passed = s->runs[s->run_count].next -
                                (uint32_t)(s->runs[s->run_count].end - s->runs[s->run_count].at);
    for (struct weir_sorted_run *run = s->runs; run < s->runs + s->run_count; run++) {
        run->next -= (uint32_t)(run->end - run->at);
        if (run->next < run->count)
            s->runs[kept++] = *run;
    }
    s->run_count = kept;
    for (uint32_t rank = 0; rank < passed; rank++)
        s->records[record_at(s, rank) - s->records].record.first = -1;
    kept = 0;
    for (uint32_t i = 0; i < s->count; i++)
        if (s->records[i].record.first >= 0)
            s->records[kept++] = s->records[i];
    s->count = kept;
}

/*
 * Merges the runs and the records in memory into the sink. Stops at sort time `until`, or once `runs` runs
 * are exhausted, or after `most` records.
 */
static void merge(struct weir_flow_sorter *s, uint64_t until, uint32_t runs, uint64_t most) {
    uint64_t tree[2 * (WEIR_MAX_RUNS + 1)] = {0}; /* each node is the least of its two children */
    struct weir_record out[OUTPUT_RECORDS];
    struct weir_origin_ids ids[OUTPUT_RECORDS];
    uint32_t leaves = 1, n = 0,
             buffer_size = WEIR_MIN(s->buffer_records / (s->run_count + 1), MAX_BUFFER_RECORDS);
    while (leaves <= s->run_count)
        leaves *= 2;
    sort(s);
    s->runs[s->run_count] = (struct weir_sorted_run){.count = s->count};
    for (uint32_t i = 0; i < leaves; i++) {
        s->runs[i].buffer = i <= s->run_count ? s->buffers + (size_t)i * buffer_size : NULL;
        tree[leaves + i] = i <= s->run_count ? refill(s, i, buffer_size) : EXHAUSTED;
    }
    for (size_t i = leaves - 1; i > 0; i--)
        tree[i] = WEIR_MIN(tree[2 * i], tree[2 * i + 1]);
    s->sink.begin(s->sink.context);
    for (uint64_t key = tree[1]; key >> 8 < until && runs > 0 && most > 0; most--) {
        uint32_t number = key & 0xff;
        struct weir_sorted_run *run = &s->runs[number];
        ids[n] = run->at->ids;
        out[n++] = run->at++->record;
        weir_prefetch(run->at + 3);
        key = WEIR_LIKELY(run->at < run->end) ? sort_time(run->at) << 8 | number
                                              : refill(s, number, buffer_size);
        runs -= key == EXHAUSTED;
        for (uint32_t node = leaves + number; node > 1; node /= 2) {
            tree[node] = key;
            key = WEIR_MIN(key, tree[node ^ 1]);
        }
        if (n == OUTPUT_RECORDS) {
            s->sink.add_records(s->sink.context, out, ids, n);
            n = 0;
        }
    }
    s->sink.add_records(s->sink.context, out, ids, n);
    drop_merged(s);
}

static uint32_t free_slot(const struct weir_flow_sorter *s) {
    bool used[WEIR_MAX_RUNS + 1] = {0};
    uint32_t slot = 0;
    for (uint32_t i = 0; i < s->run_count; i++)
        used[s->runs[i].slot] = true;
    while (used[slot])
        slot++;
    return slot;
}

/* Writes the records in memory to the file as one run. Returns false, with errno set, on failure. */
static bool spill(struct weir_flow_sorter *s) {
    uint32_t slot = free_slot(s), step = WEIR_MIN(s->buffer_records, SPILL_RECORDS);
    if (s->fd < 0)
        s->fd = weir_temp_file_open();
    if (s->fd < 0)
        return false;
    sort(s);
    for (uint32_t from = 0; from < s->count; from += step) {
        uint32_t n = WEIR_MIN(step, s->count - from);
        gather(s, from, n, s->buffers);
        errno = ENOSPC; /* a short write does not set errno */
        if (pwrite(s->fd, s->buffers, n * sizeof *s->buffers, offset_of(s, slot, from)) !=
            (ssize_t)(n * sizeof *s->buffers))
            return false;
    }
    s->runs[s->run_count++] = (struct weir_sorted_run){slot, 0, s->count};
    s->count = 0;
    return true;
}

void weir_flow_sorter_make_room(struct weir_flow_sorter *s) {
    if (s->run_count == WEIR_MAX_RUNS)
        merge(s, EXHAUSTED >> 8, WEIR_MAX_RUNS / 4, UINT64_MAX);
    if (s->count == s->capacity && !s->file_failed && !spill(s)) {
        s->file_failed = true;
        weir_warn(&s->notices,
                  "cannot sort flows through a file in %s: %s; totals stay exact, but incidents may be "
                  "missed; set TMPDIR to a folder with room",
                  weir_temp_folder(), strerror(errno));
    }
    for (uint64_t most = s->capacity / 4; s->count > s->capacity / 4 * 3 && s->file_failed; most *= 2)
        merge(s, EXHAUSTED >> 8, UINT32_MAX, most);
}

void weir_flow_sorter_drain(struct weir_flow_sorter *s, int64_t time) {
    merge(s, (uint64_t)WEIR_MAX(time, 0) / 1000 * 2, UINT32_MAX, UINT64_MAX);
}
