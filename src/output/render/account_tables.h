/* A report's networks, interfaces and exporters as text and as CSV. */
#pragma once

#include "model/report.h"
#include "output/render/terminal.h"

/* Copies the account's name to `out`, and returns `out`. For an interface, --interface-names comes first. */
char *weir_account_name(const struct weir_account *a, const struct weir_labels *labels,
                        char out[WEIR_NAME_TEXT]);

/* A sentence if some or all of the period has no figures for networks and interfaces; else NULL. */
const char *weir_accounts_gap(const struct weir_report *r);

/* The line on traffic in and out, if there are figures. */
void weir_directions_text(const struct weir_report *r, const struct weir_terminal *term);

/* The tables, with the first `top` rows of each. */
void weir_accounts_text(const struct weir_report *r, size_t top, const struct weir_terminal *term);

void weir_networks_csv(const struct weir_report *r, FILE *out);
void weir_interfaces_csv(const struct weir_report *r, FILE *out);
void weir_exporter_traffic_csv(const struct weir_report *r, FILE *out);
