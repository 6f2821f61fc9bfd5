/* Harmless events that monitors take for attacks. Each adds its actors, and no background. */
#pragma once

#include "synth/stage.h"

void weir_cast_backup(struct weir_stage *s);
void weir_cast_speed_test(struct weir_stage *s);
void weir_cast_flash_crowd(struct weir_stage *s);
void weir_cast_resolver(struct weir_stage *s);
void weir_cast_peer_to_peer(struct weir_stage *s);
void weir_cast_outage(struct weir_stage *s);
