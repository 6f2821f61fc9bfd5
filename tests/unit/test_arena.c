/* The memory that an arena takes from the system. */
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "suite.h"

#include "base/error.h"

TEST(a_committed_arena_keeps_no_page_beyond_its_tables) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), size = 8 << 20;
    unsigned char *resident = scratch(size / page, 1);
    for (size_t used = 3 << 20; used <= 4 << 20;
         used += 1 << 20) { /* one of the two ends well inside a huge page */
        struct weir_arena a;
        assert_int_equal(weir_arena_open(&a, size), WEIR_OK);
        memset(weir_arena_alloc(&a, used, 1), 1, used);
        weir_arena_commit(&a);
        assert_int_equal(mincore(a.base, size, resident), 0);
        for (size_t i = 0; i < size / page; i++)
            assert_int_equal(resident[i] & 1, i * page < a.used);
        weir_arena_close(&a);
    }
}
