/* The names of exporters' interfaces. Any thread may use a table at any time. */
#pragma once

#include "model/networks.h"

/* An interface of an exporter. */
struct weir_link {
    struct weir_addr exporter; /* zeros where the records name none */
    uint32_t index;            /* SNMP's ifIndex; 0 where they name none */
};

enum {
    WEIR_MAX_INTERFACE_NAMES = 16384
};

struct weir_interface_names;

/* Returns an empty table, which takes memory only as it fills; or NULL without memory. */
struct weir_interface_names *weir_interface_names_new(void);
void weir_interface_names_free(struct weir_interface_names *t);

/* Sets or replaces a name, which is cleaned and may be truncated. Returns false if the table is full. */
bool weir_interface_names_put(struct weir_interface_names *t, struct weir_link link, const char *name);

/* Where a name comes from. It never replaces one from a source that is listed later here. */
enum weir_name_source {
    WEIR_NAME_SAVED,       /* by an earlier run */
    WEIR_NAME_DESCRIPTION, /* in place of a name */
    WEIR_NAME_GIVEN,
};

struct weir_named_interface {
    struct weir_link link;
    enum weir_name_source source;
    char name[WEIR_NAME_TEXT];
};

/* As weir_interface_names_put, for a name of any source. */
bool weir_interface_names_offer(struct weir_interface_names *t, struct weir_link link, const char *name,
                                enum weir_name_source source);

/* `t` may be NULL. */
uint32_t weir_interface_names_count(struct weir_interface_names *t);

/* Returns an entry by its number, which is below the count. They are in the order of their addition. */
struct weir_named_interface weir_interface_names_at(struct weir_interface_names *t, uint32_t number);

/* Copies the name to `out`. If there is none, returns false and leaves `out` alone. `t` may be NULL. */
bool weir_interface_names_get(struct weir_interface_names *t, struct weir_link link,
                              char out[WEIR_NAME_TEXT]);
