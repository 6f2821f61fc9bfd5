#include "engine/flow_sorter.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "os/temp_file.h"

#define SPENT UINT64_MAX

enum {
    PLACE_BITS = 20,
    DIGIT_BITS = 11,
    LARGEST_VIEW = 384, /* records */
    OUT = 128,
};

void weir_sorter_init(struct weir_sorter *s, struct weir_arena *arena, uint32_t capacity) {
    s->capacity = capacity;
    s->view_records = capacity / 2;
    s->records = weir_arena_take(arena, capacity, sizeof *s->records);
    s->order = weir_arena_take(arena, capacity, sizeof *s->order);
    s->spare = weir_arena_take(arena, capacity, sizeof *s->spare);
    s->views = weir_arena_take(arena, s->view_records, sizeof *s->views);
    s->fd = -1;
}

void weir_sorter_close(struct weir_sorter *s) {
    if (s->capacity && s->fd >= 0)
        close(s->fd);
    s->fd = -1;
}

/* Its microsecond, in which answers come last. */
static uint64_t moment(const struct weir_record *r) {
    return (uint64_t)r->first / 1000 * 2 + r->answers;
}

/* One pass of a radix sort. */
static void sort_by_digit(struct weir_sorter *s, unsigned shift) {
    uint32_t starts[1 << DIGIT_BITS] = {0}, mask = (1 << DIGIT_BITS) - 1;
    uint64_t *from = s->order, *to = s->spare;
    for (uint32_t i = 0; i < s->count; i++)
        starts[from[i] >> shift & mask]++;
    for (uint32_t digit = 0, sum = 0; digit <= mask; digit++) {
        sum += starts[digit];
        starts[digit] = sum - starts[digit];
    }
    for (uint32_t i = 0, n = s->count; i < n; i++)
        to[starts[from[i] >> shift & mask]++] = from[i];
    s->order = to;
    s->spare = from;
}

static const struct weir_record *record_at(const struct weir_sorter *s, uint32_t rank) {
    return &s->records[s->order[rank] & ((1 << PLACE_BITS) - 1)];
}

/* A key holds 44 bits of time, which is 101 days. Starts that lie further apart take a second round. */
static void sort(struct weir_sorter *s) {
    uint64_t least = UINT64_MAX, most = 0;
    for (uint32_t i = 0; i < s->count; i++) {
        s->spare[i] = moment(&s->records[i]);
        least = WEIR_MIN(least, s->spare[i]);
        most = WEIR_MAX(most, s->spare[i]);
    }
    for (uint32_t i = 0; i < s->count; i++)
        s->order[i] = (s->spare[i] - least) << PLACE_BITS | i;
    for (unsigned done = 0; s->count && (most - least) >> done; done += DIGIT_BITS) {
        for (uint32_t i = 0; done == 64 - PLACE_BITS && i < s->count; i++)
            s->order[i] = (moment(record_at(s, i)) - least) >> done << PLACE_BITS |
                          (uint64_t)(record_at(s, i) - s->records);
        sort_by_digit(s, PLACE_BITS + done % (64 - PLACE_BITS));
    }
}

static void gather(const struct weir_sorter *s, uint32_t from, uint32_t n, struct weir_record *out) {
    for (uint32_t i = 0; i < n; i++) {
        if (from + i + WEIR_LOOKAHEAD < s->count) {
            weir_prefetch(record_at(s, from + i + WEIR_LOOKAHEAD));
            weir_prefetch(&record_at(s, from + i + WEIR_LOOKAHEAD)->sampling);
        }
        out[i] = *record_at(s, from + i);
    }
}

static off_t offset_of(const struct weir_sorter *s, uint32_t place, uint32_t record) {
    return ((off_t)place * s->capacity + record) * (off_t)sizeof *s->records;
}

/* Brings a run's next records into view. Returns the key of the first, which ends in the run's number. */
static uint64_t refill(struct weir_sorter *s, uint32_t number, uint32_t view) {
    struct weir_run *run = &s->runs[number];
    uint32_t n = WEIR_MIN(view, run->count - run->next);
    size_t size = n * sizeof *run->view;
    if (number == s->run_count) {
        gather(s, run->next, n, run->view);
    } else if (n && pread(s->fd, run->view, size, offset_of(s, run->place, run->next)) != (ssize_t)size) {
        s->unread += run->count - run->next;
        run->next = run->count;
        n = 0;
    }
    run->next += n;
    run->at = run->view;
    run->end = run->view + n;
    return n ? moment(run->at) << 8 | number : SPENT;
}

/* Forgets what a merge has passed on. */
static void tidy(struct weir_sorter *s) {
    uint32_t kept = 0, passed = s->runs[s->run_count].next -
                                (uint32_t)(s->runs[s->run_count].end - s->runs[s->run_count].at);
    for (struct weir_run *run = s->runs; run < s->runs + s->run_count; run++) {
        run->next -= (uint32_t)(run->end - run->at);
        if (run->next < run->count)
            s->runs[kept++] = *run;
    }
    s->run_count = kept;
    for (uint32_t rank = 0; rank < passed; rank++)
        s->records[record_at(s, rank) - s->records].first = -1;
    kept = 0;
    for (uint32_t i = 0; i < s->count; i++)
        if (s->records[i].first >= 0)
            s->records[kept++] = s->records[i];
    s->count = kept;
}

/* Goes on up to `until`, or until `runs` have been used up, or `most` records. */
static void merge(struct weir_sorter *s, uint64_t until, uint32_t runs, uint64_t most) {
    uint64_t tree[2 * (WEIR_RUNS + 1)] = {0}; /* each node is the least of its two children */
    struct weir_record out[OUT];
    uint32_t leaves = 1, n = 0, view = WEIR_MIN(s->view_records / (s->run_count + 1), LARGEST_VIEW);
    while (leaves <= s->run_count)
        leaves *= 2;
    sort(s);
    s->runs[s->run_count] = (struct weir_run){.count = s->count};
    for (uint32_t i = 0; i < leaves; i++) {
        s->runs[i].view = i <= s->run_count ? s->views + (size_t)i * view : NULL;
        tree[leaves + i] = i <= s->run_count ? refill(s, i, view) : SPENT;
    }
    for (size_t i = leaves - 1; i > 0; i--)
        tree[i] = WEIR_MIN(tree[2 * i], tree[2 * i + 1]);
    s->sink.begin(s->sink.context);
    for (uint64_t key = tree[1]; key >> 8 < until && runs > 0 && most > 0; most--) {
        uint32_t number = key & 0xff;
        struct weir_run *run = &s->runs[number];
        out[n++] = *run->at++;
        weir_prefetch(run->at + 3);
        key = WEIR_LIKELY(run->at < run->end) ? moment(run->at) << 8 | number : refill(s, number, view);
        runs -= key == SPENT;
        for (uint32_t node = leaves + number; node > 1; node /= 2) {
            tree[node] = key;
            key = WEIR_MIN(key, tree[node ^ 1]);
        }
        if (n == OUT) {
            s->sink.take(s->sink.context, out, n);
            n = 0;
        }
    }
    s->sink.take(s->sink.context, out, n);
    tidy(s);
}

static uint32_t free_place(const struct weir_sorter *s) {
    bool used[WEIR_RUNS + 1] = {0};
    uint32_t place = 0;
    for (uint32_t i = 0; i < s->run_count; i++)
        used[s->runs[i].place] = true;
    while (used[place])
        place++;
    return place;
}

static bool spill(struct weir_sorter *s) {
    uint32_t place = free_place(s), step = WEIR_MIN(s->view_records, 4096);
    if (s->fd < 0 && (s->fd = weir_temp_file_open()) < 0)
        return false;
    sort(s);
    for (uint32_t from = 0; from < s->count; from += step) {
        uint32_t n = WEIR_MIN(step, s->count - from);
        gather(s, from, n, s->views);
        errno = ENOSPC; /* which a short write does not set */
        if (pwrite(s->fd, s->views, n * sizeof *s->views, offset_of(s, place, from)) !=
            (ssize_t)(n * sizeof *s->views))
            return false;
    }
    s->runs[s->run_count++] = (struct weir_run){place, 0, s->count};
    s->count = 0;
    return true;
}

void weir_sorter_make_room(struct weir_sorter *s) {
    if (s->run_count == WEIR_RUNS)
        merge(s, SPENT >> 8, WEIR_RUNS / 4, UINT64_MAX);
    if (s->count == s->capacity && !s->no_file && !spill(s)) {
        s->no_file = true;
        weir_warn(&s->notices,
                  "cannot sort flows through a file in %s: %s; totals stay exact, but incidents may be "
                  "missed; set TMPDIR to a folder with room",
                  weir_temp_folder(), strerror(errno));
    }
    for (uint64_t most = s->capacity / 4; s->count > s->capacity / 4 * 3 && s->no_file; most *= 2)
        merge(s, SPENT >> 8, UINT32_MAX, most);
}

void weir_sorter_drain(struct weir_sorter *s, int64_t time) {
    merge(s, (uint64_t)WEIR_MAX(time, 0) / 1000 * 2, UINT32_MAX, UINT64_MAX);
}
