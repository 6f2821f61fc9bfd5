/* Runs the tests whose names match the one argument, or all. */
#include "suite.h"

enum {
    MOST_TESTS = 512,
    ARENA_SIZE = 1 << 30
};

static struct CMUnitTest tests[MOST_TESTS];
static size_t test_count;
struct weir_arena arena;

static int open_arena(void **state) {
    (void)state;
    return weir_arena_open(&arena, ARENA_SIZE);
}

static int close_arena(void **state) {
    (void)state;
    weir_arena_close(&arena);
    return 0;
}

void suite_enrol(const char *name, CMUnitTestFunction test) {
    if (test_count == MOST_TESTS)
        abort();
    tests[test_count++] = (struct CMUnitTest){name, test, open_arena, close_arena, NULL};
}

void *scratch(size_t count, size_t size) {
    void *memory = weir_arena_alloc(&arena, count, size);
    if (!memory)
        abort();
    return memory;
}

int main(int argc, char **argv) {
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return _cmocka_run_group_tests("weir", tests, test_count, NULL, NULL) != 0;
}
