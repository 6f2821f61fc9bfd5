/* Labels for addresses: the user's network names, and AS and country from geo databases. */
#pragma once

#include "base/error.h"
#include "model/report.h"

enum {
    WEIR_GEO_DATABASES = 4
};

/* The sources of labels. A zeroed struct has none. */
struct weir_labels {
    struct weir_networks networks;
    struct weir_interface_names *interfaces; /* from --interface-names, or NULL */
    struct MMDB_s *databases[WEIR_GEO_DATABASES];
    struct weir_as_index *as_indexes[WEIR_GEO_DATABASES]; /* of each database */
    size_t database_count;
};

/* Adds a database in MaxMind's format. */
int weir_labels_open_geo(struct weir_labels *l, const char *path, struct weir_err *err);
void weir_labels_free(struct weir_labels *l);

/* Members that are not known are NULL, 0 or empty. */
struct weir_label {
    const char *name;
    uint32_t as;
    char as_name[48], country[4];
};

/* Returns the labels that apply to the whole prefix. `l` may be NULL. */
struct weir_label weir_label_of(const struct weir_labels *l, struct weir_prefix prefix);

/* As weir_label_of, for the key of a report's row. Empty unless the key is an address or a prefix. */
struct weir_label weir_label_of_key(const struct weir_labels *l, const char *key);

/* Returns the AS, with its name if a database has one. `l` may be NULL. */
struct weir_label weir_label_of_as(const struct weir_labels *l, uint32_t as);

/* Returns the labels for the key of a row in any list. */
struct weir_label weir_label_of_row(const struct weir_labels *l, enum weir_list_id list, const char *key);

enum {
    WEIR_LABEL_TEXT = WEIR_NAME_TEXT + 72
};

/* Formats a label as "Web servers", "AS64500 Example NL" or "". Returns `out`. */
char *weir_label_format(const struct weir_label *label, char out[WEIR_LABEL_TEXT]);
