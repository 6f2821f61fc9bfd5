/* The answers of the API's controls, as text for people. */
#pragma once

#include <jansson.h>

#include "output/render/terminal.h"

/* Prints the answer of GET /api/v1/controls. */
void weir_incident_list_print(const json_t *answer, const struct weir_terminal *term);

/* Prints the answer to a control. */
void weir_control_result_print(const json_t *answer, const struct weir_terminal *term);
