/* The pcapng format (draft-ietf-opsawg-pcapng): sections of either byte order, each with its interfaces. */
#include "input/files/capture_format.h"

#include "base/cursor.h"
#include "base/timestamp.h"

enum {
    SECTION_HEADER = 0x0a0d0d0a,
    INTERFACE = 1,
    OLD_PACKET = 2,
    SIMPLE_PACKET = 3,
    STATISTICS = 5,
    ENHANCED_PACKET = 6,

    /* Option codes. */
    IF_TSRESOL = 9,
    IF_TSOFFSET = 14,
    ISB_IFDROP = 5,
    ISB_OSDROP = 7,

    BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    FRAMING = 12, /* the type and the length before a block's body, and the length again after it */
    MAX_INTERFACES = 4096,
};

struct interface {
    uint32_t link_type, snap_length;
    uint64_t ticks_per_second; /* 0 if too fine to count in 64 bits */
    uint32_t tick;             /* nanoseconds per tick, or 0 if that is not a whole number */
    int64_t offset;            /* seconds to add to each timestamp */
    uint64_t drops;            /* the total in the latest statistics block */
};

struct pcapng_file {
    bool big_endian;
    uint32_t interface_count;
    struct interface interfaces[MAX_INTERFACES];
};

/* A block that is wholly buffered. */
struct block {
    uint32_t type, length;
    struct weir_cur body;
};

static bool recognises(const uint8_t magic[4]) {
    return weir_be32(magic) == SECTION_HEADER;
}

/* Steps to the next option and gives its value. False after the last. */
static bool next_option(const struct pcapng_file *f, struct weir_cur *c, uint16_t *code,
                        struct weir_cur *value) {
    const uint8_t *header = weir_cur_take(c, 4);
    if (!header)
        return false;
    size_t length = weir_load16(header + 2, f->big_endian);
    *code = weir_load16(header, f->big_endian);
    *value = weir_cur_over(weir_cur_take(c, (length + 3) / 4 * 4), length);
    return *code != 0 && value->at;
}

static uint64_t ticks_per_second(uint8_t resolution) {
    uint64_t ticks = 1, base = resolution & 0x80 ? 2 : 10;
    for (unsigned i = 0; i < (resolution & 0x7fU); i++)
        if (__builtin_mul_overflow(ticks, base, &ticks))
            return 0;
    return ticks;
}

/* The functions for each kind of block return NULL, or what is wrong with it. */
static const char *add_interface(struct pcapng_file *f, struct weir_cur body) {
    const uint8_t *p = weir_cur_take(&body, 8);
    if (!p)
        return "an interface block is too short";
    if (f->interface_count == MAX_INTERFACES)
        return "a section has more than 4,096 interfaces";
    struct interface i = {.link_type = weir_load16(p, f->big_endian),
                          .snap_length = weir_load32(p + 4, f->big_endian),
                          .ticks_per_second = 1000000};
    uint16_t code;
    for (struct weir_cur value; next_option(f, &body, &code, &value);) {
        if (code == IF_TSRESOL && value.left == 1)
            i.ticks_per_second = ticks_per_second(*value.at);
        else if (code == IF_TSOFFSET && value.left == 8)
            i.offset = (int64_t)weir_load64(value.at, f->big_endian);
    }
    if (i.ticks_per_second && WEIR_SECOND % i.ticks_per_second == 0)
        i.tick = (uint32_t)(WEIR_SECOND / i.ticks_per_second);
    f->interfaces[f->interface_count++] = i;
    return NULL;
}

/* Adds new drops to `losses`. Statistics are running totals, and only advisory, so bad values are ignored. */
static void note_drops(struct pcapng_file *f, struct weir_cur body, struct weir_losses *losses) {
    const uint8_t *p = weir_cur_take(&body, 12);
    if (!p || weir_load32(p, f->big_endian) >= f->interface_count)
        return;
    struct interface *i = &f->interfaces[weir_load32(p, f->big_endian)];
    uint64_t drops = 0;
    uint16_t code;
    for (struct weir_cur value; next_option(f, &body, &code, &value);)
        if ((code == ISB_IFDROP || code == ISB_OSDROP) && value.left == 8 &&
            weir_load64(value.at, f->big_endian) >> 48 == 0)
            drops += weir_load64(value.at, f->big_endian);
    if (drops > i->drops) {
        losses->capture_drops += drops - i->drops;
        i->drops = drops;
    }
}

static int64_t time_of(const struct interface *i, uint64_t ticks) {
    if (WEIR_LIKELY(i->tick && !i->offset)) {
        uint64_t time;
        bool absurd = __builtin_mul_overflow(ticks, i->tick, &time) || time / WEIR_SECOND > WEIR_LAST_SECOND;
        return absurd ? WEIR_NO_TIME : (int64_t)time;
    }
    int64_t seconds;
    if (!i->ticks_per_second || __builtin_add_overflow(ticks / i->ticks_per_second, i->offset, &seconds) ||
        seconds < 0 || seconds > WEIR_LAST_SECOND)
        return WEIR_NO_TIME;
    double fraction = (double)(ticks % i->ticks_per_second) / (double)i->ticks_per_second;
    return seconds * WEIR_SECOND + (int64_t)(fraction * 1e9 + 0.5);
}

static const char *packet(const struct pcapng_file *f, struct block b, struct weir_frame *frame) {
    bool big = f->big_endian;
    const uint8_t *p = weir_cur_take(&b.body, b.type == SIMPLE_PACKET ? 4 : 20);
    if (!p)
        return "a packet block is too short";
    uint32_t id = 0;
    if (b.type != SIMPLE_PACKET)
        id = b.type == OLD_PACKET ? weir_load16(p, big) : weir_load32(p, big);
    if (id >= f->interface_count)
        return "a packet names an interface that was not described";
    const struct interface *i = &f->interfaces[id];
    *frame = (struct weir_frame){.data = b.body.at, .time = WEIR_NO_TIME, .link_type = i->link_type};
    if (b.type == SIMPLE_PACKET) {
        frame->length = weir_load32(p, big);
        frame->captured = (uint32_t)WEIR_MIN(frame->length, b.body.left);
        if (i->snap_length)
            frame->captured = WEIR_MIN(frame->captured, i->snap_length);
        return NULL;
    }
    frame->time = time_of(i, (uint64_t)weir_load32(p + 4, big) << 32 | weir_load32(p + 8, big));
    frame->captured = weir_load32(p + 12, big);
    frame->length = weir_load32(p + 16, big);
    return frame->captured > b.body.left ? "a packet is longer than its block" : NULL;
}

static bool is_packet(uint32_t type) {
    return type == ENHANCED_PACKET || type == SIMPLE_PACKET || type == OLD_PACKET;
}

/* Reads the type and length of the block at `at`, whose first 12 bytes must be buffered. */
static const char *block_header(struct pcapng_file *f, const uint8_t *at, struct block *b) {
    if (recognises(at)) {
        f->big_endian = weir_be32(at + 8) == BYTE_ORDER_MAGIC;
        if (weir_load32(at + 8, f->big_endian) != BYTE_ORDER_MAGIC)
            return "a section header has no byte-order mark";
    }
    b->type = weir_load32(at, f->big_endian);
    b->length = weir_load32(at + 4, f->big_endian);
    if (b->length < FRAMING || b->length % 4 || (is_packet(b->type) && b->length > WEIR_STREAM_MAX_BUFFERED))
        return "a block has an impossible length";
    return NULL;
}

static const char *use_block(struct pcapng_file *f, const uint8_t *at, struct block b,
                             struct weir_frame *frame, struct weir_losses *losses) {
    if (weir_load32(at + b.length - 4, f->big_endian) != b.length)
        return "the two lengths of a block differ";
    b.body = weir_cur_over(at + 8, b.length - FRAMING);
    if (is_packet(b.type))
        return packet(f, b, frame);
    if (b.type == INTERFACE)
        return add_interface(f, b.body);
    if (b.type == STATISTICS)
        note_drops(f, b.body, losses);
    if (b.type == SECTION_HEADER)
        f->interface_count = 0;
    return NULL;
}

/* Skips an unneeded block that is too large to buffer, such as a block of TLS secrets. */
static int skip_block(struct weir_stream *s, uint32_t length, struct weir_err *err) {
    struct weir_err cut;
    weir_stream_fail(s, &cut, WEIR_EDAMAGED, "a block of %u bytes runs past the end: " WEIR_DAMAGE_ADVICE,
                     length);
    int rc = weir_stream_skip(s, length, err);
    if (rc == 0)
        *err = cut;
    return rc == 0 ? cut.status : rc;
}

/*
 * Frames point into the stream's buffer. Once there are frames to return, the buffer is therefore not
 * refilled, and an error waits for the next call.
 */
static int read_frames(void *state, struct weir_stream *s, struct weir_frame *frames, int max,
                       struct weir_losses *losses, struct weir_err *err) {
    struct pcapng_file *f = state;
    int n = 0, rc;
    while (n < max) {
        if (s->left < FRAMING) {
            if (n > 0)
                break;
            rc = weir_stream_need(s, 1, err);
            if (rc > 0)
                rc = weir_stream_need_rest(s, FRAMING, "a block", err);
            if (rc <= 0)
                return rc;
        }
        struct block b;
        const char *fault = block_header(f, s->at, &b);
        if (!fault && b.length > s->left) {
            if (n > 0)
                break;
            rc = b.length > WEIR_STREAM_MAX_BUFFERED ? skip_block(s, b.length, err)
                                                     : weir_stream_need_rest(s, b.length, "a block", err);
            if (rc < 0)
                return rc;
            continue;
        }
        fault = fault ? fault : use_block(f, s->at, b, &frames[n], losses);
        if (fault)
            return n > 0 ? n : weir_stream_fail(s, err, WEIR_EDAMAGED, "%s: " WEIR_DAMAGE_ADVICE, fault);
        n += is_packet(b.type);
        weir_stream_consume(s, b.length);
    }
    return n;
}

const struct weir_capture_format weir_pcapng_format = {
    .state_size = sizeof(struct pcapng_file),
    .recognises = recognises,
    .read = read_frames,
};
