#include "input/lists/geo_database.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/text.h"
#include "os/endpoint.h"

enum {
    IPV4_DEPTH = 96 /* at which IPv4 begins in a database of IPv6 */
};

struct weir_geo_match weir_geo_find(const MMDB_s *db, struct weir_addr addr) {
    union weir_socket_address a;
    int rc;
    weir_endpoint_address((struct weir_endpoint){addr}, &a);
    MMDB_lookup_result_s found = MMDB_lookup_sockaddr(db, &a.any, &rc);
    if (rc != MMDB_SUCCESS)
        return (struct weir_geo_match){0};
    int len = found.netmask - (weir_addr_is_v4(addr) && db->depth == 128 ? IPV4_DEPTH : 0);
    return (struct weir_geo_match){found.found_entry, (unsigned)WEIR_MAX(len, 0), found.entry};
}

void weir_geo_text(MMDB_entry_s *entry, const char *first, const char *second, char *out, size_t size) {
    MMDB_entry_data_s value;
    if (!*out && MMDB_get_value(entry, &value, first, second, NULL) == MMDB_SUCCESS && value.has_data &&
        value.type == MMDB_DATA_TYPE_UTF8_STRING) {
        snprintf(out, size, "%.*s", (int)WEIR_MIN(value.data_size, size), value.utf8_string);
        weir_text_clean(out);
    }
}

uint32_t weir_geo_as(MMDB_entry_s *entry) {
    MMDB_entry_data_s value;
    char number[16] = "";
    if (MMDB_get_value(entry, &value, "autonomous_system_number", NULL) == MMDB_SUCCESS && value.has_data &&
        value.type == MMDB_DATA_TYPE_UINT32 && value.uint32)
        return value.uint32;
    weir_geo_text(entry, "asn", NULL, number, sizeof number);
    return (uint32_t)strtoul(number + strspn(number, "AS"), NULL, 10);
}
