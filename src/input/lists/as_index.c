#include "input/lists/as_index.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "base/dynamic_array.h"
#include "base/macros.h"
#include "input/lists/geo_database.h"

enum {
    ENTRIES_TO_TRY = 4096, /* if none of these has an AS, the database is of another kind */
    OFFSETS_PER_BIT = 4,   /* no entry with an AS is shorter */
};

static int by_as(const void *a, const void *b) {
    return WEIR_CMP(((const struct weir_as_entry *)a)->as, ((const struct weir_as_entry *)b)->as);
}

static void keep_each_once(struct weir_as_index *index) {
    size_t kept = 0;
    if (index->count > 0)
        qsort(index->rows, index->count, sizeof *index->rows, by_as);
    for (size_t i = 0; i < index->count; i++)
        if (kept == 0 || index->rows[i].as != index->rows[kept - 1].as)
            index->rows[kept++] = index->rows[i];
    index->count = kept;
}

/* Decodes an entry unless `seen` has it, as many prefixes share one. Returns false without memory. */
static bool add_entry(struct weir_as_index *index, MMDB_entry_s entry, uint8_t *seen, size_t *tried) {
    size_t bit = entry.offset / OFFSETS_PER_BIT;
    if (entry.offset >= index->db->data_section_size || seen[bit / 8] >> bit % 8 & 1)
        return true;
    seen[bit / 8] |= (uint8_t)(1 << bit % 8);
    ++*tried;
    uint32_t as = weir_geo_as(&entry);
    if (!as)
        return true;
    if (!WEIR_GROW(index->rows, index->capacity, index->count + 1))
        return false;
    index->rows[index->count++] = (struct weir_as_entry){as, entry.offset};
    return true;
}

/* A place in the database's tree: the addresses that begin with `depth` bits of `start`. */
struct branch {
    uint8_t type;
    unsigned depth;
    uint32_t start, node;
    MMDB_entry_s entry;
};

static void read_children(const MMDB_s *db, struct branch parent, struct branch *left, struct branch *right) {
    MMDB_search_node_s n = {0};
    if (MMDB_read_node(db, parent.node, &n) != MMDB_SUCCESS)
        n.left_record_type = n.right_record_type = MMDB_RECORD_TYPE_EMPTY;
    *left = (struct branch){n.left_record_type, parent.depth + 1, parent.start, (uint32_t)n.left_record,
                            n.left_record_entry};
    *right = (struct branch){n.right_record_type, parent.depth + 1,
                             parent.start | UINT32_C(1) << (31 - parent.depth), (uint32_t)n.right_record,
                             n.right_record_entry};
}

/* Walks the IPv4 part of the tree in the order of its addresses. Returns false without memory. */
static bool index_v4(struct weir_as_index *index) {
    const MMDB_s *db = index->db;
    struct branch stack[32 + 1] = {{MMDB_RECORD_TYPE_SEARCH_NODE}};
    for (unsigned bit = 32; bit < db->depth && stack->type == MMDB_RECORD_TYPE_SEARCH_NODE; bit++) {
        read_children(db, stack[0], &stack[0], &stack[1]);
        stack->depth = 0;
    }
    for (uint32_t height = 1, nodes = 0; height > 0;) {
        struct branch b = stack[--height];
        if (b.type != MMDB_RECORD_TYPE_SEARCH_NODE || b.depth == 32) {
            if (!weir_range_table_add(&index->v4, b.start,
                                      b.type == MMDB_RECORD_TYPE_DATA ? weir_geo_as(&b.entry) : 0))
                return false;
        } else if (nodes++ == db->metadata.node_count) {
            weir_range_table_free(&index->v4);
            return true;
        } else {
            read_children(db, b, &stack[height + 1], &stack[height]);
            height += 2;
        }
    }
    return weir_range_table_finish(&index->v4);
}

struct weir_as_index *weir_as_index_new(const MMDB_s *db) {
    struct weir_as_index *index = calloc(1, sizeof *index);
    uint8_t *seen = calloc(db->data_section_size / OFFSETS_PER_BIT / 8 + 1, 1);
    bool ok = index && seen;
    size_t tried = 0;
    if (index)
        index->db = db;
    for (uint32_t number = 0;
         ok && number < db->metadata.node_count && (index->count || tried < ENTRIES_TO_TRY); number++) {
        MMDB_search_node_s node;
        if (MMDB_read_node(db, number, &node) != MMDB_SUCCESS)
            break;
        ok = (node.left_record_type != MMDB_RECORD_TYPE_DATA ||
              add_entry(index, node.left_record_entry, seen, &tried)) &&
             (node.right_record_type != MMDB_RECORD_TYPE_DATA ||
              add_entry(index, node.right_record_entry, seen, &tried));
    }
    free(seen);
    if (!ok || (index->count > 0 && !index_v4(index))) {
        weir_as_index_free(index);
        return NULL;
    }
    keep_each_once(index);
    (void)madvise((void *)db->file_content, (size_t)db->file_size,
                  MADV_DONTNEED); /* few pages are read again */
    return index;
}

void weir_as_index_free(struct weir_as_index *index) {
    if (!index)
        return;
    free(index->rows);
    weir_range_table_free(&index->v4);
    free(index);
}

bool weir_as_index_find(const struct weir_as_index *index, uint32_t as, MMDB_entry_s *out) {
    const struct weir_as_entry *row =
        index->count ? bsearch(&(struct weir_as_entry){as}, index->rows, index->count, sizeof *row, by_as)
                     : NULL;
    if (row)
        *out = (MMDB_entry_s){index->db, row->offset};
    return row != NULL;
}
