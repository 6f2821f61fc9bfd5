#include "input/lists/labels.h"

#include <errno.h>
#include <maxminddb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/cursor.h"
#include "base/text.h"

int weir_labels_open_geo(struct weir_labels *l, const char *path, struct weir_err *err) {
    if (l->database_count == WEIR_GEO_DATABASES)
        return weir_err_set(err, WEIR_EUSAGE, "--geo: at most %d databases", WEIR_GEO_DATABASES);
    MMDB_s *db = calloc(1, sizeof *db);
    int rc = db ? MMDB_open(path, MMDB_MODE_MMAP, db) : MMDB_OUT_OF_MEMORY_ERROR;
    if (rc == MMDB_SUCCESS) {
        l->databases[l->database_count++] = db;
        return WEIR_OK;
    }
    weir_err_set(err, WEIR_EFORMAT,
                 "%s: %s; --geo takes a database in MaxMind's format, such as GeoLite2-ASN.mmdb", path,
                 rc == MMDB_FILE_OPEN_ERROR ? strerror(errno) : MMDB_strerror(rc));
    free(db);
    return err->status;
}

void weir_labels_free(struct weir_labels *l) {
    for (size_t i = 0; i < l->database_count; i++) {
        MMDB_close(l->databases[i]);
        free(l->databases[i]);
    }
    weir_networks_free(&l->networks);
    l->database_count = 0;
}

/* Copies the string at key `first`, or at `first`.`second`, into `out`, unless `out` is already filled. */
static void copy_text(MMDB_entry_s *entry, const char *first, const char *second, char *out, size_t size) {
    MMDB_entry_data_s value;
    if (!*out && MMDB_get_value(entry, &value, first, second, NULL) == MMDB_SUCCESS && value.has_data &&
        value.type == MMDB_DATA_TYPE_UTF8_STRING) {
        snprintf(out, size, "%.*s", (int)WEIR_MIN(value.data_size, size), value.utf8_string);
        weir_text_clean(out);
    }
}

/* Adds what one database says of the whole prefix. Tries the keys of MaxMind and DB-IP, then IPinfo's. */
static void look_up(const MMDB_s *db, struct weir_prefix prefix, struct weir_label *out) {
    struct sockaddr_in four = {AF_INET, .sin_addr = {htonl((uint32_t)prefix.addr.lo)}};
    struct sockaddr_in6 six = {AF_INET6};
    bool v4 = weir_addr_is_v4(prefix.addr);
    char number[16] = "";
    int rc;
    weir_put_be(six.sin6_addr.s6_addr, prefix.addr.hi, 8);
    weir_put_be(six.sin6_addr.s6_addr + 8, prefix.addr.lo, 8);
    MMDB_lookup_result_s found =
        MMDB_lookup_sockaddr(db, v4 ? (struct sockaddr *)&four : (struct sockaddr *)&six, &rc);
    if (rc != MMDB_SUCCESS || !found.found_entry ||
        found.netmask > prefix.len + (v4 && db->depth == 128 ? 96 : 0))
        return;
    MMDB_entry_data_s value;
    if (MMDB_get_value(&found.entry, &value, "autonomous_system_number", NULL) == MMDB_SUCCESS &&
        value.has_data && value.type == MMDB_DATA_TYPE_UINT32)
        out->as = value.uint32;
    copy_text(&found.entry, "asn", NULL, number, sizeof number);
    out->as = out->as ? out->as : (uint32_t)strtoul(number + strspn(number, "AS"), NULL, 10);
    copy_text(&found.entry, "autonomous_system_organization", NULL, out->as_name, sizeof out->as_name);
    copy_text(&found.entry, "as_name", NULL, out->as_name, sizeof out->as_name);
    copy_text(&found.entry, "country", "iso_code", out->country, sizeof out->country);
    copy_text(&found.entry, "country_code", NULL, out->country, sizeof out->country);
}

struct weir_label weir_label_of(const struct weir_labels *l, struct weir_prefix prefix) {
    struct weir_label label = {l ? weir_networks_name(&l->networks, prefix) : NULL};
    for (size_t i = 0; l && i < l->database_count; i++)
        look_up(l->databases[i], prefix, &label);
    return label;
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
