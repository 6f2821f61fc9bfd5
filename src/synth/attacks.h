/* Floods and scans. Each function adds one labelled actor to the plan, and no background traffic. */
#pragma once

#include "synth/scenario_builder.h"

void weir_add_syn_flood(struct weir_scenario_builder *s);
void weir_add_syn_ack_reflection(struct weir_scenario_builder *s);
void weir_add_ack_flood(struct weir_scenario_builder *s);
void weir_add_rst_flood(struct weir_scenario_builder *s);
void weir_add_amplification(struct weir_scenario_builder *s);
void weir_add_unnamed_amplification(struct weir_scenario_builder *s);
void weir_add_fragment_flood(struct weir_scenario_builder *s);
void weir_add_icmp_flood(struct weir_scenario_builder *s);
void weir_add_udp_flood(struct weir_scenario_builder *s);
void weir_add_single_source(struct weir_scenario_builder *s);
void weir_add_outbound_flood(struct weir_scenario_builder *s);
void weir_add_carpet(struct weir_scenario_builder *s);

void weir_add_host_scan(struct weir_scenario_builder *s);
void weir_add_port_scan(struct weir_scenario_builder *s);
void weir_add_udp_scan(struct weir_scenario_builder *s);
void weir_add_ping_sweep(struct weir_scenario_builder *s);
void weir_add_slow_scan(struct weir_scenario_builder *s);
