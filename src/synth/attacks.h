/* Floods and scans. Each adds its actor, with its label, and no background. */
#pragma once

#include "synth/stage.h"

void weir_cast_syn_flood(struct weir_stage *s);
void weir_cast_syn_ack_reflection(struct weir_stage *s);
void weir_cast_ack_flood(struct weir_stage *s);
void weir_cast_rst_flood(struct weir_stage *s);
void weir_cast_amplification(struct weir_stage *s);
void weir_cast_unnamed_amplification(struct weir_stage *s);
void weir_cast_fragment_flood(struct weir_stage *s);
void weir_cast_icmp_flood(struct weir_stage *s);
void weir_cast_udp_flood(struct weir_stage *s);
void weir_cast_single_source(struct weir_stage *s);
void weir_cast_outbound_flood(struct weir_stage *s);
void weir_cast_carpet(struct weir_stage *s);

void weir_cast_host_scan(struct weir_stage *s);
void weir_cast_port_scan(struct weir_stage *s);
void weir_cast_udp_scan(struct weir_stage *s);
void weir_cast_ping_sweep(struct weir_stage *s);
void weir_cast_slow_scan(struct weir_stage *s);
