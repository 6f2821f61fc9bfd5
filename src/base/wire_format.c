#include "base/wire_format.h"

#include <math.h>

#include "base/dynamic_array.h"
#include "base/text.h"
#include "base/timestamp.h"

static bool has_room(struct weir_wire *w, size_t n) {
    w->bad |= w->size + n > w->capacity && !WEIR_GROW(w->data, w->capacity, w->size + n);
    return !w->bad;
}

uint64_t weir_wire_number(struct weir_wire *w, uint64_t n) {
    if (!w->reading) {
        uint64_t rest = n;
        for (bool more = has_room(w, 10); more; rest >>= 7) {
            more = rest > 0x7f;
            w->data[w->size++] = (uint8_t)((rest & 0x7f) | (uint64_t)more << 7);
        }
        return n;
    }
    n = 0;
    for (unsigned shift = 0, byte = 0x80; byte & 0x80 && !w->bad; shift += 7) {
        byte = weir_cur_u8(&w->in);
        w->bad = w->in.bad || shift > 63;
        n |= (uint64_t)(byte & 0x7f) << shift % 64;
    }
    return w->bad ? 0 : n;
}

uint64_t weir_wire_up_to(struct weir_wire *w, uint64_t n, uint64_t most) {
    n = weir_wire_number(w, n);
    w->bad |= w->reading && n > most;
    return w->reading && w->bad ? 0 : n;
}

void weir_wire_bytes(struct weir_wire *w, void *bytes, size_t n) {
    const uint8_t *p = w->reading ? weir_cur_take(&w->in, n) : NULL;
    w->bad |= w->in.bad;
    if (n && w->reading)
        w->bad ? memset(bytes, 0, n) : memcpy(bytes, p, n);
    else if (n && has_room(w, n))
        w->size = (size_t)((uint8_t *)mempcpy(w->data + w->size, bytes, n) - w->data);
}

void weir_wire_words(struct weir_wire *w, uint64_t *words, size_t n) {
    for (size_t i = 0; i < n && BYTE_ORDER != LITTLE_ENDIAN; i++)
        words[i] = htole64(words[i]);
    weir_wire_bytes(w, words, n * sizeof *words);
    for (size_t i = 0; i < n && BYTE_ORDER != LITTLE_ENDIAN; i++)
        words[i] = le64toh(words[i]);
}

double weir_wire_real(struct weir_wire *w, double x) {
    uint64_t word;
    memcpy(&word, &x, sizeof word);
    /* Byte-swapped, because round numbers end in zero bytes and so get a short encoding. */
    word = __builtin_bswap64(weir_wire_number(w, __builtin_bswap64(word)));
    memcpy(&x, &word, sizeof x);
    w->bad |= w->reading && !(fabs(x) < 1e38);
    return w->reading && w->bad ? 0 : x;
}

void weir_wire_text(struct weir_wire *w, char *text, size_t size) {
    size_t n = weir_wire_up_to(w, w->reading ? 0 : strlen(text), size - 1);
    weir_wire_bytes(w, text, n);
    text[n] = '\0';
    if (w->reading)
        weir_text_clean(text);
}

void weir_wire_addr(struct weir_wire *w, struct weir_addr *a) {
    uint64_t words[2] = {a->hi, a->lo};
    bool v4 = weir_wire_up_to(w, weir_addr_is_v4(*a), 1);
    if (v4) {
        *a = weir_addr_v4((uint32_t)weir_wire_up_to(w, (uint32_t)a->lo, UINT32_MAX));
        return;
    }
    weir_wire_words(w, words, 2);
    *a = (struct weir_addr){words[0], words[1]};
}

void weir_wire_prefix(struct weir_wire *w, struct weir_prefix *p) {
    weir_wire_addr(w, &p->addr);
    WEIR_WIRE_UP_TO(w, p->len, weir_addr_bits(p->addr));
}

void weir_wire_volume(struct weir_wire *w, struct weir_volume *v) {
    WEIR_WIRE(w, v->bytes);
    WEIR_WIRE(w, v->packets);
}

void weir_wire_estimate(struct weir_wire *w, struct weir_estimate *e) {
    WEIR_WIRE(w, e->high);
    WEIR_WIRE_UP_TO(w, e->value, e->high);
    WEIR_WIRE_UP_TO(w, e->low, e->value);
}

void weir_wire_time(struct weir_wire *w, int64_t *time) {
    const int64_t most = (WEIR_LAST_SECOND + 86400 * INT64_C(1000)) * WEIR_SECOND;
    *time = (int64_t)weir_wire_up_to(w, (uint64_t)(WEIR_MIN(*time, most - 1) + 1), (uint64_t)most) - 1;
}

struct weir_cur weir_wire_blob(struct weir_wire *w, struct weir_cur blob) {
    size_t n = weir_wire_number(w, blob.left);
    if (!w->reading) {
        weir_wire_bytes(w, (void *)blob.at, n);
        return blob;
    }
    blob = weir_cur_part(&w->in, n);
    w->bad |= w->in.bad;
    return blob;
}
