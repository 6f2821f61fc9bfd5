#include "detect/conversations.h"

enum {
    HALF = 8,
    SECONDS_TO_FORGET = 3600,
};

void weir_conversations_init(struct weir_conversations *c, struct weir_arena *arena, uint32_t lines) {
    *c = (struct weir_conversations){weir_arena_alloc(arena, lines, sizeof *c->lines), lines, 0};
}

uint32_t *weir_conversations_find(const struct weir_conversations *c, uint64_t key) {
    uint32_t *line = weir_conversations_line(c, key);
    unsigned place = weir_conversations_place(line, key);
    return place ? &line[place - 1] : NULL;
}

void weir_conversations_put(struct weir_conversations *c, uint64_t key, uint32_t state) {
    uint32_t *line = weir_conversations_line(c, key), *half = line + (weir_is_confirmed(state) ? HALF : 0);
    uint32_t *old = weir_conversations_find(c, key),
             moving = weir_conversation_tag(key) | (state & WEIR_STATE);
    if (old)
        *old = 0;
    for (unsigned i = 0; i < HALF && moving; i++) { /* down to the first gap */
        uint32_t next = half[i];
        half[i] = moving;
        moving = next;
    }
}

void weir_conversations_age(struct weir_conversations *c) {
    for (uint32_t n = c->line_count / SECONDS_TO_FORGET + 1; n > 0; n--) {
        uint32_t *line = c->lines[c->next_to_age];
        for (unsigned i = 0; i < HALF; i++)
            line[i] = line[i] & WEIR_STRAYED ? 0 : line[i];
        c->next_to_age = (c->next_to_age + 1) % c->line_count;
    }
}
