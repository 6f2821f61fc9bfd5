/* Records of one packet as a pcap of Ethernet frames, cut after the transport header. */
#pragma once

#include <stdio.h>

#include "base/record.h"

/* Write errors show in `out`. */
void weir_write_pcap_header(FILE *out);
void weir_write_pcap_packet(FILE *out, const struct weir_record *packet);
