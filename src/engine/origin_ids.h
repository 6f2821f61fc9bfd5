/* What accounting needs of a flow's origin, in the 16 bytes that go with each slice through the sorter. */
#pragma once

#include <stdint.h>

struct weir_origin_ids {
    uint32_t in_link, out_link; /* numbers of engine/link_table.h */
    uint32_t as[2];             /* of the source and the destination; 0 if not known */
};
