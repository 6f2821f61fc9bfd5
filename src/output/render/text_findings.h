/* The terminal report's sections on what was detected. */
#pragma once

#include "model/report.h"
#include "output/render/terminal.h"

/* Returns WEIR_OK or WEIR_ENOMEM. */
int weir_text_incidents(const struct weir_report *r, const struct weir_terminal *p);

/* These two print nothing if there is nothing to say. */
void weir_text_changes(const struct weir_report *r, const struct weir_terminal *p);
void weir_text_signals(const struct weir_report *r, const struct weir_terminal *p);

/* One incident in full. Of the report, only its times and labels are used. */
void weir_text_incident(const struct weir_report *r, const struct weir_incident *i,
                        const struct weir_terminal *p);

/* A cluster's key for people: "udp 198.51.100.0/24 port 123 → 10.0.0.9". */
void weir_text_cluster(const char *key, char *out, size_t size);
