/* The names of interfaces in records of NetFlow v9 and IPFIX: interfaceName and interfaceDescription. */
#pragma once

#include "input/netflow/message.h"

/* Learns the names in the options record or flow record that `record` begins with, and that has this origin.
 */
void weir_name_fields_take(const struct weir_message *m, const struct weir_template *t,
                           struct weir_cur record, const struct weir_flow_origin *origin);
