/*
 * Helpers for building JSON with Jansson. A failed allocation gives NULL, which these helpers and json_pack
 * pass upwards, so only the outermost value needs a check.
 */
#pragma once

#include <inttypes.h>
#include <jansson.h>

#include "base/estimate.h"
#include "base/macros.h"
#include "base/timestamp.h"
#include "input/lists/labels.h"

static inline json_int_t weir_json_int(uint64_t n) {
    return (json_int_t)WEIR_MIN(n, INT64_MAX);
}

static inline json_t *weir_json_time(int64_t time) {
    char text[WEIR_TIME_TEXT];
    return time == WEIR_NO_TIME ? json_null() : json_string(weir_time_format(time, text));
}

/* A time that is 0 until something has happened. */
static inline json_t *weir_json_time_if_any(int64_t time) {
    return weir_json_time(time ? time : WEIR_NO_TIME);
}

/* An incident's id. */
static inline json_t *weir_json_id(uint64_t id) {
    return json_sprintf("%016" PRIx64, id);
}

/* An estimate with its bounds. `key` and `name` are left out if NULL. */
static inline json_t *weir_json_row(const char *key, struct weir_estimate e, const char *name) {
    return json_pack("{ss*sIsIsIss*}", "key", key, "value", weir_json_int(e.value), "low",
                     weir_json_int(e.low), "high", weir_json_int(e.high), "name", name);
}

static inline json_t *weir_json_estimate(struct weir_estimate e) {
    return weir_json_row(NULL, e, NULL);
}

/* Sets a member, taking ownership of `value`. Returns `object`; on failure releases it and returns NULL. */
static inline json_t *weir_json_set(json_t *object, const char *key, json_t *value) {
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

/*
 * Appends an element, taking ownership of `value`. Returns `array`; on failure releases it and returns NULL.
 */
static inline json_t *weir_json_append(json_t *array, json_t *value) {
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return NULL;
}

/* Adds the known parts of an address's label: its network's name under `name_key`, its AS and its country. */
static inline json_t *weir_json_labelled(json_t *object, const char *name_key, struct weir_label label) {
    object = label.name ? weir_json_set(object, name_key, json_string(label.name)) : object;
    object = label.as ? weir_json_set(object, "as", json_integer(label.as)) : object;
    object = *label.as_name ? weir_json_set(object, "as_name", json_string(label.as_name)) : object;
    return *label.country ? weir_json_set(object, "country", json_string(label.country)) : object;
}
