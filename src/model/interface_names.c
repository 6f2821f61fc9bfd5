#include "model/interface_names.h"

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
    struct weir_named_interface items[WEIR_MAX_INTERFACE_NAMES]; /* by the number of the key */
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

/* Cuts a long name between two characters of UTF-8. */
static void copy_name(char out[WEIR_NAME_TEXT], const char *name) {
    size_t n = strnlen(name, WEIR_NAME_TEXT - 1);
    for (int back = 0; back < 3 && (name[n] & 0xc0) == 0x80; back++)
        n--;
    memcpy(out, name, n);
    out[n] = '\0';
    weir_text_clean(out);
}

bool weir_interface_names_offer(struct weir_interface_names *t, struct weir_link link, const char *name,
                                enum weir_name_source source) {
    weir_lock_acquire(&t->lock);
    uint32_t at = weir_keyset_find(&t->keys, key_of(t, link));
    if (at == WEIR_ABSENT && !weir_keyset_full(&t->keys))
        at = weir_keyset_add(&t->keys, key_of(t, link));
    if (at != WEIR_ABSENT && source >= t->items[at].source) {
        t->items[at] = (struct weir_named_interface){.link = link, .source = source};
        copy_name(t->items[at].name, name);
    }
    weir_lock_release(&t->lock);
    return at != WEIR_ABSENT;
}

bool weir_interface_names_put(struct weir_interface_names *t, struct weir_link link, const char *name) {
    return weir_interface_names_offer(t, link, name, WEIR_NAME_GIVEN);
}

uint32_t weir_interface_names_count(struct weir_interface_names *t) {
    if (!t)
        return 0;
    weir_lock_acquire(&t->lock);
    uint32_t count = t->keys.count;
    weir_lock_release(&t->lock);
    return count;
}

struct weir_named_interface weir_interface_names_at(struct weir_interface_names *t, uint32_t number) {
    weir_lock_acquire(&t->lock);
    struct weir_named_interface item = t->items[number];
    weir_lock_release(&t->lock);
    return item;
}

bool weir_interface_names_get(struct weir_interface_names *t, struct weir_link link,
                              char out[WEIR_NAME_TEXT]) {
    if (!t)
        return false;
    weir_lock_acquire(&t->lock);
    uint32_t at = weir_keyset_find(&t->keys, key_of(t, link));
    if (at != WEIR_ABSENT)
        memcpy(out, t->items[at].name, WEIR_NAME_TEXT);
    weir_lock_release(&t->lock);
    return at != WEIR_ABSENT;
}
