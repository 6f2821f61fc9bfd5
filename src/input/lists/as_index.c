#include "input/lists/as_index.h"

#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/macros.h"
#include "input/lists/geo_database.h"

enum {
    ENTRIES_TO_TRY = 4096, /* if none of these has an AS, the database is of another kind */
    OFFSETS_PER_BIT = 4,   /* no entry with an AS is shorter */
};

struct weir_as_index {
    const MMDB_s *db;
    struct row {
        uint32_t as, offset;
    } * rows; /* sorted, with each AS once */
    size_t count, capacity;
};

static int by_as(const void *a, const void *b) {
    return WEIR_CMP(((const struct row *)a)->as, ((const struct row *)b)->as);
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
    index->rows[index->count++] = (struct row){as, entry.offset};
    return true;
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
    if (!ok) {
        weir_as_index_free(index);
        return NULL;
    }
    keep_each_once(index);
    return index;
}

void weir_as_index_free(struct weir_as_index *index) {
    if (index)
        free(index->rows);
    free(index);
}

bool weir_as_index_find(const struct weir_as_index *index, uint32_t as, MMDB_entry_s *out) {
    const struct row *row =
        index->count ? bsearch(&(struct row){as}, index->rows, index->count, sizeof *row, by_as) : NULL;
    if (row)
        *out = (MMDB_entry_s){index->db, row->offset};
    return row != NULL;
}
