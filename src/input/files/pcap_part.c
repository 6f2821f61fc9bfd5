#include "input/files/pcap_part.h"

#include "base/simd.h"
#include "input/files/pcap_record.h"
#include "input/packet/fast_path.h"
#include "input/packet/packet.h"
#include "os/file_view.h"

enum {
    LONGEST_RECORD = WEIR_PCAP_RECORD_HEADER + WEIR_PCAP_USUAL_MAX_CAPTURED,
    GUESS_RECORDS = 4,    /* that must follow each other at a guessed beginning */
    GUESS_SECONDS = 3600, /* that may lie between two of them */
};

static bool looks_like_records(const struct weir_pcap_file *file, const uint8_t *at, const uint8_t *end) {
    struct weir_frame frame;
    int64_t time = 0;
    for (unsigned i = 0; i < GUESS_RECORDS && at < end; i++, at = frame.data + frame.captured) {
        if (!weir_pcap_frame_at(file, at, end, false, &frame) || frame.captured < WEIR_ETHERNET_SIZE ||
            frame.length < frame.captured || frame.length > WEIR_PCAP_USUAL_MAX_CAPTURED ||
            weir_load32(at + 4, false) >= WEIR_SECOND / file->tick ||
            (i > 0 && WEIR_MAX(frame.time - time, time - frame.time) > GUESS_SECONDS * WEIR_SECOND))
            return false;
        time = frame.time;
    }
    return true;
}

/* Returns the bytes before the first record, or all that it looked at. */
static size_t guess_beginning(const struct weir_pcap_part *part, const struct weir_file_view *view) {
    const struct weir_pcap_file file = weir_pcap_usual_file(part->extent.tick);
    const size_t most =
        WEIR_MIN(WEIR_MIN(part->to - part->from, LONGEST_RECORD), (size_t)(view->end - view->at));
    size_t n = 0;
    while (n < most && !looks_like_records(&file, view->at + n, view->end))
        n++;
    return n;
}

/*
 * Makes a frame number `i` of the folder's next group, or counts it as skipped. Returns the packets that it
 * added. It is stuck at a fragment of a tunnel, as the decoder may have to know the first from another part.
 */
__attribute__((flatten, noinline)) static size_t decode_fully(struct weir_pcap_part *part, size_t i,
                                                              const struct weir_frame *frame) {
    static _Thread_local struct weir_decoder decoder;
    struct weir_layers layers;
    struct weir_record *r = weir_packet_folder_record(part->folder);
    decoder.met_tunnel_fragment = false;
    enum weir_skip verdict = weir_decode_frame(&decoder, frame, r, &layers);
    part->is_stuck = decoder.met_tunnel_fragment || verdict == WEIR_SKIP_AGGREGATE ||
                     (verdict == WEIR_KEEP && !weir_packet_fits_run(r));
    if (part->is_stuck)
        return 0;
    if (verdict == WEIR_KEEP)
        weir_packet_folder_keep_record(part->folder, i);
    else
        weir_packet_folder_skip(part->folder, verdict);
    return verdict == WEIR_KEEP;
}

/* The same, and quick for TCP and UDP in IPv6. */
WEIR_INLINE size_t decode_wide(struct weir_pcap_part *part, size_t i, const struct weir_frame *frame) {
    struct weir_record *r = weir_packet_folder_record(part->folder);
    if (WEIR_UNLIKELY(!weir_decode_fast_path(frame, r) || !weir_packet_fits_run(r))) {
        const struct weir_frame copy = *frame; /* so that the usual frame stays in registers */
        return decode_fully(part, i, &copy);
    }
    weir_packet_folder_keep_record(part->folder, i);
    return 1;
}

/* Where a group is being read, and what its records must be like. */
struct group {
    const uint8_t *at, *stop, *end; /* records begin before `stop`, and end by `end` */
    uint32_t second, last_fraction, tick;
    size_t count, room;
};

/* The usual case, in a loop of its own. Stops at the first record that it does not take. */
WEIR_INLINE void decode_narrow_each(struct weir_packet_folder *folder, struct group *g) {
    const uint8_t *at = g->at, *const stop = g->stop, *const end = g->end;
    const uint32_t second = g->second, last_fraction = g->last_fraction, tick = g->tick;
    struct weir_narrow_key *key = folder->keys + g->count, *const last = folder->keys + g->room;
    for (struct weir_run_packet *p = weir_packet_folder_next(folder) + g->count; key < last && at < stop;
         key++, p++) {
        const uint32_t fraction = weir_le32(at + 4);
        const size_t captured = weir_le32(at + 8);
        const uint8_t *frame = at + WEIR_PCAP_RECORD_HEADER;
        weir_prefetch(at + WEIR_PCAP_PREFETCH);
        if (WEIR_UNLIKELY(weir_le32(at) != second || fraction > last_fraction ||
                          captured > WEIR_PCAP_USUAL_MAX_CAPTURED || captured > (size_t)(end - frame) ||
                          !weir_decode_narrow(frame, captured, key, p)))
            break;
        p->time = fraction * tick;
        at = frame + captured;
    }
    g->at = at;
    g->count = (size_t)(key - folder->keys);
}

/*
 * Folds one group of the records that begin from `at` to before `stop`. Returns where the next one begins,
 * which is `at` if the folder is full.
 */
WEIR_INLINE const uint8_t *fold_group(struct weir_pcap_part *part, const uint8_t *at, const uint8_t *stop,
                                      const uint8_t *end) {
    const struct weir_pcap_file file = weir_pcap_usual_file(part->extent.tick);
    struct weir_packet_folder *const folder = part->folder;
    struct weir_frame frame;
    part->is_stuck = !weir_pcap_frame_at(&file, at, end, false, &frame) || frame.time > part->extent.until ||
                     frame.time / WEIR_SECOND > UINT32_MAX;
    const size_t room = part->is_stuck ? 0 : weir_packet_folder_room(folder, frame.time);
    if (room == 0)
        return at;
    const int64_t last = WEIR_MIN(part->extent.until, folder->second + WEIR_SECOND - 1);
    struct group g = {.at = at,
                      .stop = WEIR_MIN(stop, end - WEIR_PCAP_RECORD_HEADER + 1),
                      .end = end,
                      .second = (uint32_t)(folder->second / WEIR_SECOND),
                      .last_fraction = (uint32_t)(last - folder->second) / file.tick,
                      .tick = file.tick,
                      .room = room};
    for (decode_narrow_each(folder, &g);
         g.count < room && g.at < stop && weir_pcap_frame_at(&file, g.at, end, false, &frame) &&
         frame.time >= folder->second && frame.time <= last;
         decode_narrow_each(folder, &g)) {
        g.count += decode_wide(part, g.count, &frame);
        if (part->is_stuck)
            break;
        g.at = frame.data + frame.captured;
    }
    weir_packet_folder_fold(folder, g.count);
    return g.at;
}

static void fold_view(void *context, struct weir_file_view *view) {
    struct weir_pcap_part *part = context;
    const struct weir_pcap_file file = weir_pcap_usual_file(part->extent.tick);
    size_t read = part->from == part->extent.offset ? 0 : guess_beginning(part, view);
    part->begin = part->end = part->from + read;
    for (bool is_full = false; !is_full && part->end < part->to && !part->is_stuck; part->end += read) {
        weir_file_view_skip(view, read);
        if (!weir_pcap_frame_at(&file, view->at, view->end, false, &(struct weir_frame){0}))
            weir_file_view_refill(view);
        const uint8_t *stop = view->at + WEIR_MIN(part->to - part->end, (size_t)(view->end - view->at));
        read = (size_t)(fold_group(part, view->at, stop, view->end) - view->at);
        is_full = read == 0;
    }
}
WEIR_CPU_DISPATCH(read_part, fold_view, (void *context, struct weir_file_view *view), (context, view))

void weir_pcap_part_read(struct weir_pcap_part *part) {
    uint64_t to = WEIR_MIN(part->to + (uint64_t)GUESS_RECORDS * LONGEST_RECORD, part->extent.size);
    part->is_stuck = false;
    weir_packet_folder_reset(part->folder);
    if (weir_file_view_read((struct weir_file_range){part->extent.fd, part->from, to, part->buffer},
                            read_part, part))
        return;
    weir_packet_folder_reset(part->folder);
    part->begin = part->end = part->from;
    part->is_stuck = true;
}
