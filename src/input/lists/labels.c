#include "input/lists/labels.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "input/lists/as_index.h"
#include "input/lists/geo_database.h"

int weir_labels_open_geo(struct weir_labels *l, const char *path, struct weir_err *err) {
    if (l->database_count == WEIR_GEO_DATABASES)
        return weir_err_set(err, WEIR_EUSAGE, "--geo: at most %d databases", WEIR_GEO_DATABASES);
    MMDB_s *db = calloc(1, sizeof *db);
    int rc = db ? MMDB_open(path, MMDB_MODE_MMAP, db) : MMDB_OUT_OF_MEMORY_ERROR;
    if (rc == MMDB_SUCCESS) {
        l->databases[l->database_count] = db;
        l->as_indexes[l->database_count] = weir_as_index_new(db);
        return l->as_indexes[l->database_count++] ? WEIR_OK : weir_err_no_memory(err);
    }
    weir_err_set(err, WEIR_EFORMAT,
                 "%s: %s; --geo takes a database in MaxMind's format, such as GeoLite2-ASN.mmdb", path,
                 rc == MMDB_FILE_OPEN_ERROR ? strerror(errno) : MMDB_strerror(rc));
    free(db);
    return err->status;
}

void weir_labels_free(struct weir_labels *l) {
    for (size_t i = 0; i < l->database_count; i++) {
        weir_as_index_free(l->as_indexes[i]);
        MMDB_close(l->databases[i]);
        free(l->databases[i]);
    }
    weir_networks_free(&l->networks);
    weir_interface_names_free(l->interfaces);
    l->interfaces = NULL;
    l->database_count = 0;
}

static void copy_as_name(MMDB_entry_s *entry, struct weir_label *out) {
    weir_geo_text(entry, "autonomous_system_organization", NULL, out->as_name, sizeof out->as_name);
    weir_geo_text(entry, "as_name", NULL, out->as_name, sizeof out->as_name);
}

/* Adds what one database says of the whole prefix. */
static void look_up(const MMDB_s *db, struct weir_prefix prefix, struct weir_label *out) {
    struct weir_geo_match match = weir_geo_find(db, prefix.addr);
    if (!match.is_found || match.len > prefix.len)
        return;
    uint32_t as = weir_geo_as(&match.entry);
    out->as = as ? as : out->as;
    copy_as_name(&match.entry, out);
    weir_geo_text(&match.entry, "country", "iso_code", out->country, sizeof out->country);
    weir_geo_text(&match.entry, "country_code", NULL, out->country, sizeof out->country);
}

struct weir_label weir_label_of(const struct weir_labels *l, struct weir_prefix prefix) {
    struct weir_label label = {l ? weir_networks_name(&l->networks, prefix) : NULL};
    for (size_t i = 0; l && i < l->database_count; i++)
        look_up(l->databases[i], prefix, &label);
    return label;
}

struct weir_label weir_label_of_as(const struct weir_labels *l, uint32_t as) {
    struct weir_label label = {.as = as};
    MMDB_entry_s entry;
    for (size_t i = 0; l && i < l->database_count; i++)
        if (weir_as_index_find(l->as_indexes[i], as, &entry))
            copy_as_name(&entry, &label);
    return label;
}

struct weir_label weir_label_of_row(const struct weir_labels *l, enum weir_list_id list, const char *key) {
    return weir_list_is_of_as(list) ? weir_label_of_as(l, (uint32_t)strtoul(key, NULL, 10))
                                    : weir_label_of_key(l, key);
}

struct weir_label weir_label_of_key(const struct weir_labels *l, const char *key) {
    struct weir_prefix prefix;
    bool known = l && (l->networks.count || l->database_count) && weir_prefix_parse(key, &prefix);
    return known ? weir_label_of(l, prefix) : (struct weir_label){0};
}

char *weir_label_format(const struct weir_label *l, char out[WEIR_LABEL_TEXT]) {
    char as[16] = "";
    if (l->as)
        snprintf(as, sizeof as, "AS%u ", l->as);
    if (l->name)
        snprintf(out, WEIR_LABEL_TEXT, "%s", l->name);
    else
        snprintf(out, WEIR_LABEL_TEXT, "%s%.24s%s%s", as, l->as_name, *l->as_name ? " " : "", l->country);
    return weir_text_clean(weir_text_trim(out));
}
