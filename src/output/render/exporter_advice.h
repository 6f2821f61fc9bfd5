/* Explains an exporter: what it sends, what that means for detection, and what to change. */
#pragma once

#include <jansson.h>

#include "model/exporter.h"
#include "output/render/terminal.h"

enum {
    WEIR_EXPORTER_TOPICS = 5,
    WEIR_FINDING_TEXT = 256,
};

/* All three texts are whole sentences. */
struct weir_exporter_finding {
    const char *topic;                /* "records", "directions", "tcp_flags", "sampling" or "delay" */
    char observed[WEIR_FINDING_TEXT]; /* what the records show */
    char effect[WEIR_FINDING_TEXT];   /* on detection; may be "" */
    const char *advice;               /* what to change, or NULL */
};

/* Returns the number of findings. */
size_t weir_exporter_findings(const struct weir_exporter *e,
                              struct weir_exporter_finding out[WEIR_EXPORTER_TOPICS]);

/* The profile's figures, and the findings. NULL if out of memory. */
json_t *weir_exporter_profile_json(const struct weir_exporter *e);

/* Writes a finding as one paragraph. Returns `out`. */
char *weir_finding_paragraph(const struct weir_exporter_finding *f, char out[3 * WEIR_FINDING_TEXT]);

/* Prints a line that names the exporter, and an item for each finding. */
void weir_exporter_findings_text(const struct weir_exporter *e, const struct weir_terminal *term);
