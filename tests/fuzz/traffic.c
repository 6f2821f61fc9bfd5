/* Fuzz targets for what comes from the network, and for the files that hold it. */
#include "fuzz.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "engine/engine.h"
#include "input/files/input_options.h"
#include "input/packet/fast_path.h"
#include "input/packet/packet.h"
#include "os/file_view.h"
#include "output/render/explanation.h"

enum {
    MAX_READS = 200, /* a few compressed bytes may stand for very many records */
};

void fuzz_check(const struct weir_record *records, size_t n) {
    for (const struct weir_record *r = records; r < records + n; r++)
        if (r->flow.transport > WEIR_LATER_FRAGMENT || r->first > r->last || r->volume.bytes >> 62 ||
            r->volume.packets >> 62)
            abort();
}

static struct weir_candidate_log *candidate_log; /* of the one engine */

static struct weir_engine *new_engine(bool flows) {
    const struct weir_engine_options options = {
        WEIR_LEAST_MEMORY, .threads = 1, .flows = flows,
        .detect = {
            .strictness = 0.01, .limit_pps = 1000, .window = 10 * WEIR_SECOND, .interval = 10 * WEIR_SECOND}};
    struct weir_engine *engine;
    if (weir_engine_new(&engine, &options, &(struct weir_err){0}) != WEIR_OK)
        abort();
    candidate_log = weir_candidate_log_new(NULL);
    weir_engine_set_log(engine, candidate_log);
    return engine;
}

static void finish(struct weir_engine *engine) {
    struct weir_period all = weir_engine_finish(engine);
    struct weir_report report;
    struct weir_explanation explanation;
    if (weir_period_report(&all, &FUZZ_REPORT, &report) != WEIR_OK ||
        weir_candidate_log_explain(candidate_log, weir_prefix_of(weir_addr_v4(0), 0), &explanation) !=
            WEIR_OK)
        abort();
    weir_explanation_text(&explanation, NULL, 0, FUZZ_REPORT.top,
                          &(struct weir_terminal){.out = fuzz_sink, .width = 80});
    report.explanation = &explanation;
    fuzz_render(&report);
    free(explanation.candidates);
    weir_engine_free(engine);
    weir_candidate_log_free(candidate_log);
}

/* Reads the rest of a pcap file as a part too, and then its second half, which has to guess its beginning. */
static void read_parts(struct weir_reader *reader, struct weir_engine *engine) {
    static struct weir_packet_folder folder;
    static uint8_t buffer[WEIR_VIEW_BUFFER];
    struct weir_pcap_part part = {.folder = &folder};
    if (!weir_reader_extent(reader, &part.extent))
        return;
    part.to = part.extent.size;
    for (uint64_t halves = 0; halves < 2; halves++) {
        part.from = part.extent.offset + (part.to - part.extent.offset) / 2 * halves;
        part.buffer = (part.to + halves) % 2 ? buffer : NULL;
        weir_pcap_part_read(&part);
        if (part.begin < part.from || part.end < part.begin || part.end > part.extent.size)
            abort();
        for (uint32_t i = 0; engine && i < folder.runs.count; i++)
            weir_engine_feed_run(engine, &folder.runs, &folder.runs.runs[i]);
    }
}

/* The first byte has the options: bit 0 is --decap, and bit 1 --exports. The rest is the file. */
static void read_file(struct weir_cur input, bool analyse) {
    uint8_t bits = weir_cur_u8(&input);
    const struct weir_input_options options = {.decap = bits & 1, .exports = bits & 2};
    struct weir_read_options reading = {0};
    struct weir_record records[WEIR_RECORDS_PER_READ];
    struct weir_losses losses = {0};
    struct weir_reader *reader = NULL;
    struct weir_err err;
    if (weir_read_options_open(&reading, &options, 0, FUZZ_NOTICES, &err) == WEIR_OK &&
        weir_reader_open(&reader, fuzz_path(input), &reading, &err) == WEIR_OK) {
        struct weir_engine *engine = NULL;
        for (int reads = 0; reads < MAX_READS; reads++) {
            read_parts(reader, engine);
            int n = weir_reader_read(reader, records, &losses, &err);
            if (n <= 0)
                break;
            fuzz_check(records, (size_t)n);
            if (analyse && !engine)
                engine = new_engine(weir_reader_has_flows(reader));
            if (analyse)
                weir_engine_feed(engine, records, weir_reader_origins(reader), (size_t)n);
        }
        if (engine)
            finish(engine);
    }
    weir_reader_close(reader);
    weir_read_options_close(&reading);
}

void fuzz_file(struct weir_cur input) {
    read_file(input, false);
}

void fuzz_engine(struct weir_cur input) {
    read_file(input, true);
}

static bool is_same(const struct weir_record *a, const struct weir_record *b) {
    return memcmp(a, b, offsetof(struct weir_record, marks)) == 0 && a->marks == b->marks &&
           a->is_reply == b->is_reply && a->is_collected == b->is_collected && a->moved == b->moved &&
           a->sampling == b->sampling;
}

/* The input is a link type (2 bytes), whether to decapsulate (1 byte), and a frame. */
void fuzz_packet(struct weir_cur input) {
    uint16_t link_type = weir_cur_be16(&input);
    struct weir_decoder decoder = {weir_cur_u8(&input) & 1};
    struct weir_frame frame = {input.at, (uint32_t)input.left, (uint32_t)input.left, 0, link_type};
    struct weir_record record = {0}, fast = {0};
    struct weir_layers layers;
    bool kept = weir_decode_frame(&decoder, &frame, &record, &layers) == WEIR_KEEP;
    fuzz_check(&record, kept);
    if (weir_decode_fast_path(&frame, &fast) && !decoder.decap && !(kept && is_same(&fast, &record)))
        abort();
    struct weir_narrow_key key, wanted;
    struct weir_run_packet packet;
    if (link_type == WEIR_LINK_ETHERNET && !decoder.decap &&
        weir_decode_narrow(frame.data, frame.captured, &key, &packet) &&
        !(kept && weir_narrow_key_set(&wanted, &record) && key.ttl == wanted.ttl &&
          weir_narrow_key_head(&key) == weir_narrow_key_head(&wanted) &&
          weir_narrow_key_tail(&key) == weir_narrow_key_tail(&wanted) &&
          packet.traits == WEIR_TRAITS(record.volume.bytes, record.tcp_flags, record.marks)))
        abort();
}
