/* Writes pcap files of Ethernet frames. Check for write errors with ferror(). */
#pragma once

#include <stdio.h>

#include "input/packet/packet.h"

void weir_pcap_write_header(FILE *out, uint32_t snap_length);

/* Writes a frame. A link header that is not Ethernet is replaced by an Ethernet header. */
void weir_pcap_write_frame(FILE *out, const struct weir_frame *frame, const struct weir_layers *layers,
                           uint32_t snap_length);

/* Writes a record of one packet as a frame that is cut off after the transport header. */
void weir_pcap_write_record(FILE *out, const struct weir_record *packet);
