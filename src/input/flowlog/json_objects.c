#include "input/flowlog/json_objects.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/hash.h"
#include "base/text.h"

enum {
    MAX_OBJECT_BYTES = 1 << 20
};

static void append(struct weir_json_objects *o, const char *from, size_t n) {
    o->too_long |= o->length + n > MAX_OBJECT_BYTES || !WEIR_GROW(o->text, o->capacity, o->length + n + 1);
    if (!o->too_long)
        o->length = (size_t)((char *)mempcpy(o->text + o->length, from, n) - o->text);
}

bool weir_json_objects_scan(struct weir_json_objects *o, char **text) {
    char *from = o->depth ? *text : *text + strcspn(*text, "{"), *p = from;
    bool done = false;
    for (; *p && !done; p++) {
        if (o->in_string) {
            o->in_string = o->escaped || *p != '"';
            o->escaped = !o->escaped && *p == '\\';
        } else {
            o->in_string = *p == '"';
            o->depth += *p == '{';
            done = *p == '}' && --o->depth == 0;
        }
    }
    append(o, from, (size_t)(p - from));
    *text = p;
    return done;
}

static char *text_of(const json_t *value, char number[32]) {
    double n = json_is_true(value) ? 1 : json_number_value(value);
    if (json_is_string(value))
        return weir_text_trim((char *)json_string_value(value));
    *number = '\0';
    if (json_is_number(value) || json_is_boolean(value))
        snprintf(number, 32, fabs(n) > 1e20 ? "%.6e" : n == floor(n) ? "%.0f" : "%.6f", n);
    return number;
}

bool weir_json_objects_parse(struct weir_json_objects *o) {
    json_decref(o->object);
    o->object = json_loadb(o->length ? o->text : "", o->length, JSON_DECODE_INT_AS_REAL, &o->error);
    o->length = o->count = o->names_hash = o->depth = 0;
    o->in_string = o->escaped = o->too_long = false;
    for (void *at = json_object_iter(o->object); at && o->count < WEIR_MAX_CELLS;
         at = json_object_iter_next(o->object, at)) {
        const char *name = json_object_iter_key(at);
        o->names_hash = XXH3_64bits_withSeed(name, strlen(name), o->names_hash);
        o->names[o->count] = (char *)name;
        o->cells[o->count] = text_of(json_object_iter_value(at), o->numbers[o->count]);
        o->count++;
    }
    return o->object != NULL;
}

void weir_json_objects_free(struct weir_json_objects *o) {
    json_decref(o->object);
    free(o->text);
}
