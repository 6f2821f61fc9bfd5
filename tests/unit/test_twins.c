/* Each fast path against the plain code that it replaces. */
#include "suite.h"

#include <arpa/inet.h>

#include "base/simd.h"
#include "input/packet/fast_path.h"
#include "input/packet/packet.h"
#include "sketch/majority_vote.h"

TEST(simd_code_agrees_with_its_scalar_version) {
    struct weir_random random = {.seed = 9};
    for (int trial = 0; trial < 2000; trial++) {
        uint16_t tags[16];
        uint32_t words[16];
        uint64_t values[16], least = (uint64_t)weir_random_below(&random, 8) << 61, scalar_least = least;
        for (size_t i = 0; i < 16; i++) {
            tags[i] = (uint16_t)(weir_random_below(&random, 4) * 0x5555);
            words[i] = (uint32_t)tags[i] << 16 | weir_random_below(&random, 1 << 16);
            values[i] = (uint64_t)(1 + weir_random_below(&random, 7)) << 61 | weir_random_below(&random, 2);
        }
        assert_int_equal(weir_match16(tags, 0xaaaa), weir_match16_scalar(tags, 0xaaaa));
        assert_int_equal(weir_match16_words(words, 0xffff0001, 0xaaaa0001),
                         weir_match16_words_scalar(words, 0xffff0001, 0xaaaa0001));
        assert_int_equal(weir_above_least16(values, &least),
                         weir_above_least16_scalar(values, &scalar_least));
        assert_int_equal(least, scalar_least);
    }
}

TEST(adding_to_a_majority_vote_equals_merging_one_vote) {
    struct weir_random random = {.seed = 10};
    struct weir_majority_vote added = {0}, merged = {0};
    for (int i = 0; i < 20000; i++) {
        struct weir_addr addr = {weir_random_below(&random, 2), weir_random_below(&random, 2)};
        uint64_t weight = weir_random_below(&random, 5);
        weir_majority_vote_add(&added, addr, weight);
        weir_majority_vote_merge(&merged, (struct weir_majority_vote){addr, weight, weight, weight});
        assert_memory_equal(&added, &merged, sizeof added);
    }
}

TEST(ipv4_addresses_are_written_as_the_c_library_does) {
    struct weir_random random = {.seed = 11};
    for (int i = 0; i < 5000; i++) {
        uint32_t ip = (uint32_t)weir_random_next(&random), wire = htonl(ip);
        char ours[WEIR_ADDR_TEXT], theirs[INET_ADDRSTRLEN];
        assert_string_equal(weir_addr_format(weir_addr_v4(ip), ours),
                            inet_ntop(AF_INET, &wire, theirs, sizeof theirs));
    }
}

/* TCP or UDP in either family, perhaps tagged, with a byte or two changed, and cut anywhere. */
static uint32_t draw_frame(struct weir_random *r, uint8_t frame[96]) {
    for (size_t i = 0; i < 96; i++)
        frame[i] = (uint8_t)weir_random_next(r);
    uint8_t protocol = weir_random_below(r, 2) ? WEIR_TCP : WEIR_UDP,
            length = (uint8_t)weir_random_below(r, 90);
    const uint8_t v4[] = {0x08, 0, 0x45, 0, 0, length, 0, 0, 0x40, 0, 64, protocol},
                  v6[] = {0x86, 0xdd, 0x60, 0, 0, 0, 0, length, protocol};
    size_t at = weir_random_below(r, 4) ? 12 : 16;
    memcpy(frame + 12, (const uint8_t[]){0x81, 0}, 2);
    if (weir_random_below(r, 2))
        memcpy(frame + at, v4, sizeof v4);
    else
        memcpy(frame + at, v6, sizeof v6);
    for (uint32_t left = weir_random_below(r, 3); left > 0; left--)
        frame[at + weir_random_below(r, 14)] = (uint8_t)(weir_random_below(r, 2) * weir_random_next(r));
    return 30 + weir_random_below(r, 67);
}

TEST(the_fast_path_agrees_with_the_full_decoder) {
    struct weir_decoder *decoder = scratch(1, sizeof *decoder);
    struct weir_random random = {.seed = 12};
    unsigned taken = 0;
    for (int trial = 0; trial < 200000; trial++) {
        uint8_t data[96];
        struct weir_frame frame = {data, draw_frame(&random, data), 200, trial, WEIR_LINK_ETHERNET};
        struct weir_record fast = {0}, full = {0};
        struct weir_layers layers;
        if (!weir_decode_fast_path(&frame, &fast))
            continue;
        taken++;
        assert_int_equal(weir_decode_frame(decoder, &frame, &full, &layers), WEIR_KEEP);
        assert_memory_equal(&fast, &full, sizeof full);
    }
    assert_in_range(taken, 40000, 160000);
}
