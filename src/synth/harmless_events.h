/* Harmless events that are easily mistaken for attacks. Each function adds actors, and no background. */
#pragma once

#include "synth/scenario_builder.h"

void weir_add_backup(struct weir_scenario_builder *s);
void weir_add_speed_test(struct weir_scenario_builder *s);
void weir_add_flash_crowd(struct weir_scenario_builder *s);
void weir_add_resolver(struct weir_scenario_builder *s);
void weir_add_peer_to_peer(struct weir_scenario_builder *s);
void weir_add_outage(struct weir_scenario_builder *s);
