/*
 * The traffic that the user has taken out of detection, with --ignore or with a sensitivity of off. Its
 * packets are exempt, and the incidents and candidates that it has caused end when the options change.
 */
#pragma once

#include "detect/context.h"

/* Whether the options exclude a part of the traffic. If not, the packet path need not ask anything else here.
 */
bool weir_options_have_exclusions(const struct weir_detect_options *o);

/* Why a flow counts towards no flood, or WEIR_NOT_EXEMPT. */
enum weir_exemption weir_flood_exclusion(const struct weir_detect_options *o, const struct weir_flow *flow);

/* Whether a flow counts towards no scan. */
bool weir_probe_is_excluded(const struct weir_detect_options *o, const struct weir_flow *flow);

/* Whether the list, which may be NULL, has all of the incident's subject, or nearly all of a flood's sources.
 */
bool weir_incident_is_ignored(const struct weir_networks *ignored, const struct weir_incident *incident);

/* The same, or the sensitivity is off for it. For an incident of an earlier run, which has no packet sample.
 */
bool weir_incident_is_excluded(const struct weir_detect_options *o, const struct weir_incident *incident);

/* Ends the candidates, vectors and incidents whose traffic the context's options exclude. */
void weir_end_excluded(struct weir_detect_context *x);
