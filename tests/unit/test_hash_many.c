/* Hashing many keys at once gives what stored summaries were made with. */
#include "suite.h"

#include "base/hash_many.h"

TEST(many_hashes_equal_single_ones) {
    enum {
        MOST = 67
    };
    static const uint64_t edges[] = {0, 1, UINT32_MAX, UINT64_C(1) << 32, UINT64_MAX};
    struct weir_random random = {1};
    for (unsigned round = 0; round < 2000; round++) {
        uint64_t a[MOST], b[MOST], out[MOST + 1] = {0}, seed = round % 2 ? weir_random_next(&random) : 0;
        size_t n = round % (MOST + 1);
        for (size_t i = 0; i < MOST; i++) {
            a[i] = i % 5 ? weir_random_next(&random) : edges[weir_random_below(&random, WEIR_LEN(edges))];
            b[i] = i % 3 ? weir_random_next(&random) : edges[weir_random_below(&random, WEIR_LEN(edges))];
        }
        weir_hash_pairs(a, b, seed, out, n);
        for (size_t i = 0; i < n; i++)
            assert_int_equal(out[i], weir_hash_pair(a[i], b[i], seed));
        assert_int_equal(out[n], 0);
    }
}
