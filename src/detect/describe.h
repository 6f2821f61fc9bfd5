/* Turns an open case into the incident that people read: its name, figures, evidence and rules. */
#pragma once

#include "detect/scene.h"

/* Follows the peak of all strands together. Call this after each second. */
void weir_case_measure(const struct weir_scene *s, struct weir_case *c);

/* Brings the rest of `c->incident` up to date. */
void weir_case_describe(const struct weir_scene *s, struct weir_case *c);

/* In evidence.c: says which tests fired. The main strand is the first. */
void weir_case_explain(const struct weir_scene *s, struct weir_case *c);
