/* Formatting and parsing of quantities, addresses and text; the key set. */
#include "suite.h"

#include "base/addr.h"
#include "base/keyset.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "base/units.h"
#include "output/render/terminal.h"

TEST(quantities_round_up_into_the_next_unit) {
    assert_string_equal(weir_show_count(1234567).text, "1,234,567");
    assert_string_equal(weir_show_scaled(999, "B").text, "999 B");
    assert_string_equal(weir_show_scaled(999999, "B").text, "1.00 MB");
    assert_string_equal(weir_show_duration(3599900 * INT64_C(1000000)).text, "1 h 0 min");
    assert_string_equal(weir_show_share(0.9999).text, ">99.9%");
}

TEST(quantities_parse_whole_or_not_at_all) {
    static const char *const wrong[] = {"", "-1", "1x", "1e99", "nan", " 1", "1s1", "0x10"};
    uint64_t size;
    int64_t time;
    assert_true(weir_parse_size("1.5GiB", &size) && size == 3 << 29);
    assert_true(weir_parse_duration("5min", &time) && time == 300 * WEIR_SECOND);
    for (size_t i = 0; i < WEIR_LEN(wrong); i++)
        assert_false(weir_parse_size(wrong[i], &size) || weir_parse_duration(wrong[i], &time) ||
                     weir_parse_count(wrong[i], &size));
}

TEST(addresses_are_written_as_rfc_5952_says) {
    char text[WEIR_ADDR_TEXT];
    assert_string_equal(weir_addr_format((struct weir_addr){0x20010db800000001, 0x0001000100010001}, text),
                        "2001:db8:0:1:1:1:1:1");
    assert_string_equal(weir_prefix_format(weir_prefix_of(weir_addr_v4(0xc0000aff), 20), text),
                        "192.0.0.0/20");
}

TEST(text_loses_only_what_a_terminal_would_obey) {
    char text[] = "é\033[2J\xff\n";
    assert_string_equal(weir_text_clean(text), "é?[2J??");
}

TEST(a_key_set_of_any_size_fits_its_own_arena) {
    for (uint32_t capacity = 1; capacity < 300000; capacity += capacity / 3 + 1) {
        struct weir_arena own;
        struct weir_keyset set;
        assert_true(weir_keyset_open(&set, &own, capacity));
        assert_false(own.exhausted);
        for (uint32_t i = 0; i < capacity; i++)
            weir_keyset_add(&set, i);
        assert_int_equal(weir_keyset_find(&set, capacity - 1), capacity - 1);
        weir_arena_close(&own);
    }
}
