/* The dashboard as one self-contained HTML file, with the API's responses embedded. */
#pragma once

#include "output/http/api.h"

/* `from` and `to` are times as the API takes them, or NULL. Check ferror(out) for write errors. */
int weir_html_report_write(const struct weir_api *api, const char *from, const char *to, FILE *out,
                           struct weir_err *err);
