/* Host names in text for people. */
#pragma once

#include "base/addr.h"
#include "output/render/terminal.h"

struct weir_shown_hostname {
    char text[56];
};

/*
 * The name that a lookup has left in the cache, if the terminal shows names; else "". A long name loses its
 * beginning, as its end says whose it is.
 */
struct weir_shown_hostname weir_show_hostname(const struct weir_terminal *term, struct weir_addr address);

/* Appends a space and that name to `text`, if there is one. Returns `text`. */
char *weir_append_hostname(const struct weir_terminal *term, struct weir_addr address, char *text,
                           size_t size);

/* Receives a host that a text will show, to have its name looked up. */
typedef void weir_host_fn(void *context, struct weir_addr address);
