/* Settings of the C library's heap. */
#pragma once

#include <malloc.h>

/* For commands that read many files: each reuses the previous one's buffers, instead of faulting in fresh
 * pages. */
static inline void weir_keep_freed_memory(void) {
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
}
