/* The dashboard as one file, with the answers to its requests inside. */
#pragma once

#include "output/http/api.h"

/* `from` and `to` are as the API takes them, or NULL. Write errors show in `out`. */
int weir_html_report_write(const struct weir_api *api, const char *from, const char *to, FILE *out,
                           struct weir_err *err);
