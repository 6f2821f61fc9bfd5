/* Fuzz targets for the collector: datagrams, the mediator with its options, and fragments and TCP segments.
 */
#include "fuzz.h"

#include <stdlib.h>

#include "input/netflow/collector.h"
#include "output/render/exporter_table.h"

typedef void add_fn(struct weir_collector *c, struct weir_cur data, uint8_t bits, struct weir_losses *losses);

static int64_t time_of(uint8_t bits) {
    return (1700000000 + (bits >> 3) * 30) * WEIR_SECOND;
}

static void drain(struct weir_collector *c, struct weir_losses *losses) {
    for (struct weir_flow_buffer b = weir_collector_next(c, losses); b.count > 0;
         b = weir_collector_next(c, losses))
        fuzz_check(b.records, b.count);
}

/* What the collector saves must be readable, and its exporters printable. */
static void check_state(struct weir_collector *c, const struct weir_collector_options *options) {
    struct weir_exporters restored;
    struct weir_wire state = {0};
    size_t count;
    weir_exporters_wire(weir_collector_exporters(c), &state);
    weir_exporters_wire_names(weir_collector_exporters(c), &state);
    struct weir_wire again = weir_wire_over(state.data, state.size);
    if (weir_exporters_open(&restored, &options->rates, 0) == WEIR_OK) {
        weir_exporters_wire(&restored, &again);
        weir_exporters_wire_names(&restored, &again);
        again.bad |= weir_interface_names_count(restored.interface_names) !=
                     weir_interface_names_count(weir_collector_exporters(c)->interface_names);
    }
    if (again.bad)
        abort();
    weir_exporters_close(&restored);
    free(state.data);
    struct weir_exporter *exporters = weir_exporters_list(weir_collector_exporters(c), 4, &count);
    for (size_t i = 0; exporters && i < count; i++) {
        json_t *object = weir_exporter_json(&exporters[i]);
        if (!object)
            abort();
        json_decref(object);
    }
    free(exporters);
    weir_collector_warn_unmatched(c);
}

/*
 * Each item begins with a byte that picks its sender and time, and a length (2 bytes). The data is copied to
 * an allocation of exactly that size, so that ASan sees any read past the end.
 */
static void collect(struct weir_cur input, const struct weir_collector_options *options, add_fn *add) {
    struct weir_collector *c = weir_collector_new(options);
    struct weir_losses losses = {0};
    while (input.left > 0) {
        uint8_t bits = weir_cur_u8(&input);
        struct weir_cur data = weir_cur_part(&input, weir_cur_be16(&input));
        uint8_t *copy = malloc(data.left + !data.left);
        memcpy(copy, data.at, data.left);
        add(c, weir_cur_over(copy, data.left), bits, &losses);
        drain(c, &losses);
        free(copy);
    }
    weir_collector_finish(c);
    drain(c, &losses);
    check_state(c, options);
    weir_collector_free(c);
}

static void add_datagram(struct weir_collector *c, struct weir_cur data, uint8_t bits,
                         struct weir_losses *losses) {
    weir_collector_add(
        c, &(struct weir_datagram){data, weir_addr_v4(bits & 1), bits & 2, time_of(bits), bits & 4}, losses);
}

void fuzz_datagrams(struct weir_cur input) {
    collect(input, &(struct weir_collector_options){.decap = true}, add_datagram);
}

/* Takes a length (1 byte), and that much text. */
static const char *take_text(struct weir_cur *input, char out[UINT8_MAX + 1]) {
    struct weir_cur text = weir_cur_part(input, weir_cur_u8(input));
    memcpy(out, text.at, text.left);
    out[text.left] = '\0';
    return out;
}

/* The values of --boundary, --nat and --sampling come before the datagrams. */
void fuzz_mediator(struct weir_cur input) {
    struct weir_collector_options options = {.live = true};
    char text[UINT8_MAX + 1];
    weir_exporter_interfaces_parse(take_text(&input, text), &options.mediator.boundary);
    weir_nat_choices_parse(take_text(&input, text), &options.mediator.nat);
    weir_rates_parse(take_text(&input, text), &options.rates);
    collect(input, &options, add_datagram);
}

static void add_packet(struct weir_collector *c, struct weir_cur data, uint8_t bits,
                       struct weir_losses *losses) {
    struct weir_frame frame = {data.at, (uint32_t)data.left, (uint32_t)data.left, time_of(bits),
                               WEIR_LINK_RAW};
    struct weir_record packet;
    struct weir_layers layers;
    if (weir_decode_frame(&(struct weir_decoder){0}, &frame, &packet, &layers) != WEIR_KEEP)
        return;
    /* With bit 2, the packet comes from so many addresses that the tables overflow. */
    for (unsigned copies = bits & 4 ? 140 : 1; copies > 0; copies--, packet.flow.src.lo++) {
        weir_collector_add_packet(c, &packet, &layers, losses);
        drain(c, losses);
    }
}

/* The items are IP packets. */
void fuzz_reassembly(struct weir_cur input) {
    collect(input, &(struct weir_collector_options){0}, add_packet);
}
