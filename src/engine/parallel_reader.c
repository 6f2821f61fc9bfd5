#include "engine/parallel_reader.h"

#include <math.h>
#include <stdlib.h>

#include "engine/internal.h"
#include "os/file_view.h"

enum {
    MOST_PARTS = 16,
    /* In bytes of the file. */
    SMALLEST_PART = 16 << 10,
    FIRST_PART = 512 << 10,
    LARGEST_PART = 48 << 20,
    MAPPED_RECORD = 192, /* the most that the mean record of a mapped part has */
    PAUSE = 4 << 20,     /* that the ordinary reader reads after a part got stuck */
};

#define WANTED_FILL 0.8 /* of a part's folder */

struct slot {
    struct weir_task task;
    struct weir_pcap_part part;
    uint8_t *buffer;
};

struct weir_parallel_reader {
    struct weir_engine *engine;
    struct weir_arena arena;
    struct slot slots[MOST_PARTS]; /* a ring */
    unsigned capacity, oldest, started;
    uint64_t next;      /* the offset of the next part to start */
    uint64_t part_size; /* in bytes */
    bool maps;          /* the next parts, and does not copy them */
    uint64_t resume_at; /* the position in the files before which no part is tried */
};

static void read_part(void *part) {
    weir_pcap_part_read(part);
}

/* One part for each thread, and one that is being fed; or as many as --memory has room for. */
static unsigned count_parts(const struct weir_engine *engine) {
    const unsigned threads = WEIR_MAX(engine->options.threads, 1);
    unsigned parts = WEIR_MIN(threads > 1 ? threads + 1 : 1, MOST_PARTS);
    while (parts * sizeof(struct weir_packet_folder) + WEIR_MIN(parts, threads) * (size_t)WEIR_MOST_MAPPED >
           weir_engine_spare_memory(engine))
        parts--;
    return parts;
}

struct weir_parallel_reader *weir_parallel_reader_new(struct weir_engine *engine) {
    const unsigned parts = count_parts(engine);
    struct weir_parallel_reader *r = parts > 0 ? calloc(1, sizeof *r) : NULL;
    if (!r)
        return NULL;
    *r = (struct weir_parallel_reader){.engine = engine, .capacity = parts, .part_size = FIRST_PART};
    if (weir_arena_open(&r->arena, (parts + 1) * (sizeof(struct weir_packet_folder) + WEIR_VIEW_BUFFER)) !=
        WEIR_OK) {
        free(r);
        return NULL;
    }
    for (struct slot *s = r->slots; s < r->slots + parts; s++) {
        s->task = (struct weir_task){.run = read_part, .context = &s->part};
        s->part.folder = weir_arena_alloc(&r->arena, 1, sizeof *s->part.folder);
        s->buffer = weir_arena_alloc(&r->arena, WEIR_VIEW_BUFFER, 1);
    }
    return r;
}

static struct slot *slot_at(struct weir_parallel_reader *r, unsigned age) {
    return &r->slots[(r->oldest + age) % r->capacity];
}

static void discard_parts(struct weir_parallel_reader *r) {
    for (; r->started > 0; r->started--)
        weir_worker_pool_cancel(r->engine->pool, &slot_at(r, r->started - 1)->task);
}

void weir_parallel_reader_free(struct weir_parallel_reader *r) {
    if (!r)
        return;
    discard_parts(r);
    weir_arena_close(&r->arena);
    free(r);
}

static void start_parts(struct weir_parallel_reader *r, const struct weir_pcap_extent *extent) {
    if (r->started == 0)
        r->next = extent->offset;
    for (; r->started < r->capacity && r->next < extent->size; r->started++) {
        struct slot *s = slot_at(r, r->started);
        s->part.extent = *extent;
        s->part.buffer = r->maps ? NULL : s->buffer;
        s->part.from = r->next;
        s->part.to = r->next = WEIR_MIN(r->next + r->part_size, extent->size);
        weir_worker_pool_start(r->engine->pool, &s->task);
    }
}

/* Returns the part that begins with the extent's first record. A wrong guess is read again. */
static const struct weir_pcap_part *next_part(struct weir_parallel_reader *r,
                                              const struct weir_pcap_extent *extent) {
    for (;; discard_parts(r)) {
        start_parts(r, extent);
        struct slot *s = slot_at(r, 0);
        weir_worker_pool_finish(r->engine->pool, &s->task);
        if (s->part.begin == extent->offset)
            return &s->part;
    }
}

/* Larger parts fold better, but one that overflows wastes those after it. */
static void adapt_part_size(struct weir_parallel_reader *r, const struct weir_pcap_part *part) {
    double read = (double)(part->end - part->begin);
    if (!part->is_stuck && part->end < part->extent.size)
        r->part_size = (uint64_t)fmin(
            fmax(read * fmin(WANTED_FILL / weir_packet_folder_fill(part->folder), 2), SMALLEST_PART),
            LARGEST_PART);
}

/*
 * Mapping saves a copy where the file has only headers. Between whole packets the processor cannot prefetch,
 * and the copy is quicker.
 */
static bool is_worth_mapping(const struct weir_pcap_part *part, size_t packets) {
    return part->end - part->begin < packets * MAPPED_RECORD;
}

size_t weir_parallel_reader_feed(struct weir_parallel_reader *r, struct weir_file_set *files) {
    struct weir_pcap_extent extent;
    size_t packets = 0;
    while (packets == 0 && weir_file_set_extent(files, &extent) &&
           weir_file_set_status(files).position >= r->resume_at) {
        const struct weir_pcap_part *part = next_part(r, &extent);
        const struct weir_packet_runs *runs = &part->folder->runs;
        for (const struct weir_packet_run *run = runs->runs; run < runs->runs + runs->count; run++) {
            weir_engine_feed_run(r->engine, runs, run);
            weir_file_set_count_run(files, run);
            packets += run->packet_count;
        }
        weir_file_set_seek(files, part->end);
        adapt_part_size(r, part);
        r->maps = is_worth_mapping(part, packets);
        r->oldest = (r->oldest + 1) % r->capacity;
        r->started--;
        if (part->is_stuck)
            r->resume_at = weir_file_set_status(files).position + PAUSE;
        if (part->end < part->to || part->end == extent.size)
            discard_parts(r);
    }
    return packets;
}
