#include "model/interface_names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/keyset.h"
#include "base/text.h"
#include "os/lock.h"

struct weir_interface_names {
    struct weir_lock lock;
    struct weir_arena arena;
    struct weir_keyset keys;
    char names[WEIR_MAX_INTERFACE_NAMES][WEIR_NAME_TEXT]; /* by the number of the key */
};

struct weir_interface_names *weir_interface_names_new(void) {
    struct weir_interface_names *t = calloc(1, sizeof *t);
    if (t && weir_keyset_open(&t->keys, &t->arena, WEIR_MAX_INTERFACE_NAMES)) {
        t->lock = WEIR_LOCK_INIT;
        return t;
    }
    free(t);
    return NULL;
}

void weir_interface_names_free(struct weir_interface_names *t) {
    if (t)
        weir_arena_close(&t->arena);
    free(t);
}

static uint64_t key_of(const struct weir_interface_names *t, struct weir_link link) {
    return weir_hash_with(weir_hash_addr(link.exporter, t->keys.salt), link.index);
}

bool weir_interface_names_put(struct weir_interface_names *t, struct weir_link link, const char *name) {
    weir_lock_acquire(&t->lock);
    uint32_t at = weir_keyset_find(&t->keys, key_of(t, link));
    if (at == WEIR_ABSENT && !weir_keyset_full(&t->keys))
        at = weir_keyset_add(&t->keys, key_of(t, link));
    if (at != WEIR_ABSENT) {
        snprintf(t->names[at], WEIR_NAME_TEXT, "%s", name);
        weir_text_clean(t->names[at]);
    }
    weir_lock_release(&t->lock);
    return at != WEIR_ABSENT;
}

bool weir_interface_names_get(struct weir_interface_names *t, struct weir_link link,
                              char out[WEIR_NAME_TEXT]) {
    if (!t)
        return false;
    weir_lock_acquire(&t->lock);
    uint32_t at = weir_keyset_find(&t->keys, key_of(t, link));
    if (at != WEIR_ABSENT)
        memcpy(out, t->names[at], WEIR_NAME_TEXT);
    weir_lock_release(&t->lock);
    return at != WEIR_ABSENT;
}
