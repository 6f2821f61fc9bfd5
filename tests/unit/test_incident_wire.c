/* The stored form of an incident's tagged fields. */
#include "suite.h"

#include "model/report_wire.h"

/* Reads `size` bytes into `out`. Returns whether they were valid, and all used. */
static bool read_tagged(const void *bytes, size_t size, struct weir_incident *out) {
    struct weir_wire w = weir_wire_over(bytes, size);
    *out = (struct weir_incident){0};
    weir_incident_tagged_wire(&w, out);
    return !w.bad && w.in.left == 0;
}

TEST(incident_confidence_is_read_back_whole_or_not_at_all) {
    struct weir_incident incident = {.confidence = WEIR_LOW_CONFIDENCE};
    struct weir_wire w = {0};
    weir_incident_tagged_wire(&w, &incident);
    assert_true(read_tagged(w.data, w.size, &incident));
    assert_int_equal(incident.confidence, WEIR_LOW_CONFIDENCE);
    for (size_t size = 0; size < w.size; size++)
        assert_false(read_tagged(w.data, size, &incident));
    free(w.data);
}

TEST(incident_fields_of_a_later_release_are_skipped) {
    static const uint8_t later[] = {2, 99, 3, 'n', 'e', 'w', 0, 1, 1}, none[] = {0}, wrong[] = {1, 0, 1, 7};
    struct weir_incident incident;
    assert_true(read_tagged(later, sizeof later, &incident));
    assert_int_equal(incident.confidence, WEIR_LOW_CONFIDENCE);
    assert_true(read_tagged(none, sizeof none, &incident));
    assert_int_equal(incident.confidence, WEIR_HIGH_CONFIDENCE);
    assert_false(read_tagged(wrong, sizeof wrong, &incident));
}
