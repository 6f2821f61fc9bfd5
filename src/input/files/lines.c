#include "input/files/lines.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/cursor.h"
#include "base/dynamic_array.h"

int weir_lines_open(struct weir_lines *l, struct weir_stream *stream, struct weir_err *err) {
    *l = (struct weir_lines){.stream = stream, .unit = 1};
    int rc = weir_stream_need(stream, 2, err);
    if (rc <= 0)
        return rc;
    /* Without a byte-order mark, UTF-16 shows in the zero byte of its first character. */
    const uint8_t *p = stream->at;
    l->big_endian = weir_be16(p) == 0xfeff || (p[0] == 0 && p[1] != 0);
    if (!l->big_endian && weir_be16(p) != 0xfffe && (p[0] == 0 || p[1] != 0))
        return WEIR_OK;
    l->from_utf16 = iconv_open("UTF-8", l->big_endian ? "UTF-16BE" : "UTF-16LE");
    if ((intptr_t)l->from_utf16 == -1)
        return weir_stream_fail(stream, err, WEIR_EFORMAT,
                                "this system cannot read UTF-16; save it as UTF-8");
    l->unit = 2;
    return WEIR_OK;
}

void weir_lines_close(struct weir_lines *l) {
    if (l->unit == 2)
        iconv_close(l->from_utf16);
    free(l->text);
    *l = (struct weir_lines){0};
}

static unsigned unit_at(const struct weir_lines *l, size_t at) {
    return l->unit == 1 ? l->stream->at[at] : weir_load16(l->stream->at + at, l->big_endian);
}

/* Returns the offset of the first buffered line ending from `at` on, or else of the buffer's end. */
static size_t find_ending(const struct weir_lines *l, size_t at) {
    const struct weir_stream *s = l->stream;
    if (l->unit == 1) {
        size_t near = WEIR_MIN(s->left - at, 4096); /* bounded: a file may have no LF, or no CR */
        const uint8_t *lf = memchr(s->at + at, '\n', near);
        near = lf ? (size_t)(lf - s->at) - at : near;
        const uint8_t *cr = memchr(s->at + at, '\r', near);
        at = cr ? (size_t)(cr - s->at) : at + near;
    }
    while (at + l->unit <= s->left && unit_at(l, at) != '\n' && unit_at(l, at) != '\r')
        at += l->unit;
    return at;
}

/* Copies `size` buffered bytes to `text` as UTF-8. Invalid UTF-16 and zero bytes become '?'. */
static void convert(struct weir_lines *l, size_t size) {
    char *in = (char *)l->stream->at, *out = l->text;
    size_t room = l->capacity;
    if (l->unit == 1)
        out = mempcpy(out, in, size);
    while (l->unit == 2 && iconv(l->from_utf16, &in, &size, &out, &room) == (size_t)-1 && size >= 2) {
        *out++ = '?';
        room--;
        in += 2;
        size -= 2;
    }
    for (char *zero = memchr(l->text, 0, (size_t)(out - l->text)); zero;
         zero = memchr(zero, 0, (size_t)(out - zero)))
        *zero = '?';
    *out = '\0';
}

int weir_lines_next(struct weir_lines *l, char **line, struct weir_err *err) {
    struct weir_stream *s = l->stream;
    struct weir_err deferred; /* reported only after the lines before the failure */
    size_t end = find_ending(l, 0);
    int rc = 1;
    while (end + 2 * l->unit > s->left && rc > 0 && end <= WEIR_MAX_LINE) {
        rc = weir_stream_need(s, end + 2 * l->unit, &deferred);
        end = find_ending(l, end);
    }
    l->continues = end > WEIR_MAX_LINE && l->in_pieces;
    if (l->continues)
        end = WEIR_MAX_LINE;
    if (end > WEIR_MAX_LINE)
        return weir_err_set(err, WEIR_EFORMAT,
                            "%s: line %" PRIu64 " is over 1 MiB long; check that this is the right file",
                            s->name, l->number + 1);
    bool ended = !l->continues && end + l->unit <= s->left;
    if (!ended && rc < 0)
        *err = deferred;
    if (!ended && (rc < 0 || end == 0))
        return rc;
    if (!WEIR_GROW(l->text, l->capacity, end * 2 + 1))
        return weir_err_no_memory(err);
    convert(l, end);
    bool crlf = end + 2 * l->unit <= s->left && unit_at(l, end) == '\r' && unit_at(l, end + l->unit) == '\n';
    weir_stream_consume(s, end + (size_t)(ended + crlf) * l->unit);
    l->number += !l->continues;
    /* Any line may begin with a byte-order mark, because files get concatenated. */
    *line = l->text + (strncmp(l->text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    return 1;
}
