#include "detect/conntrack_table.h"

#include "detect/rules/thresholds.h"

void weir_conntrack_table_init(struct weir_conntrack_table *t, struct weir_arena *arena, uint32_t lines) {
    *t = (struct weir_conntrack_table){.lines = weir_arena_alloc(arena, lines, sizeof *t->lines),
                                       .line_count = lines};
}

uint32_t *weir_conntrack_table_find(const struct weir_conntrack_table *t, uint64_t key) {
    uint32_t *line = weir_conntrack_table_line(t, key);
    unsigned position = weir_conntrack_table_position(line, key);
    return position ? &line[position - 1] : NULL;
}

void weir_conntrack_table_put(struct weir_conntrack_table *t, uint64_t key, uint32_t state) {
    uint32_t *half = weir_conntrack_table_line(t, key) + (weir_is_established(state) ? WEIR_HALF_LINE : 0);
    uint32_t *old = weir_conntrack_table_find(t, key),
             moving = weir_conntrack_tag(key) | (state & WEIR_STATE_MASK);
    if (old)
        *old = 0;
    for (unsigned i = 0; i < WEIR_HALF_LINE && moving;
         i++) { /* shifts entries along, up to the first free one */
        uint32_t next = half[i];
        half[i] = moving;
        moving = next;
    }
}

void weir_conntrack_table_age(struct weir_conntrack_table *t) {
    for (uint32_t n = t->line_count / (uint32_t)WEIR_THRESHOLD(unanswered_memory) + 1; n > 0; n--) {
        uint32_t *line = t->lines[t->next_to_age];
        for (unsigned i = 0; i < WEIR_HALF_LINE; i++)
            line[i] = line[i] & WEIR_WAS_UNANSWERED ? 0 : line[i];
        t->next_to_age = (t->next_to_age + 1) % t->line_count;
    }
}
