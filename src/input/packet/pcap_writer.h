/* Writing captures: pcap, with Ethernet frames. Write errors show in the file. */
#pragma once

#include <stdio.h>

#include "input/packet/packet.h"

void weir_pcap_write_header(FILE *out, uint32_t snap_length);

/* A frame of another link type is given an Ethernet header in place of its own. */
void weir_pcap_write_frame(FILE *out, const struct weir_frame *frame, const struct weir_layers *layers,
                           uint32_t snap_length);

/* A record of one packet, cut after its transport header. */
void weir_pcap_write_record(FILE *out, const struct weir_record *packet);
