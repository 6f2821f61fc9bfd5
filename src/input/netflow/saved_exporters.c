/* What a collector keeps of its exporters from one run to the next. */
#include <math.h>

#include "input/netflow/exporters.h"

static void template_wire(struct weir_exporters *all, struct weir_exporter_state *p,
                          const struct weir_template *t, struct weir_wire *w) {
    struct weir_template_definition d = t ? t->definition : (struct weir_template_definition){0};
    uint16_t port = (uint16_t)weir_wire_number(w, t ? t->port : 0);
    WEIR_WIRE(w, d.id);
    WEIR_WIRE(w, d.field_count);
    WEIR_WIRE(w, d.scope_count);
    WEIR_WIRE(w, d.ipfix);
    WEIR_WIRE(w, d.options);
    d.fields = weir_wire_blob(w, d.fields);
    if (w->reading && !w->bad)
        weir_exporter_define_template(all, p, port, &d);
}

/* Saves a sequence as its rate. Release 0.1 knew only whole rates, so a flag in the scope announces a
 * fraction. */
static void sampler_wire(struct weir_exporters *all, struct weir_exporter_state *p, struct weir_sampler s,
                         struct weir_wire *w) {
    enum {
        HAS_FRACTION = 8,
        FRACTION_UNITS = 1 << 30,
    };
    double rate = weir_samplers_rate_of(p->samplers, &s);
    uint64_t fraction = (uint64_t)((rate - floor(rate)) * FRACTION_UNITS);
    WEIR_WIRE(w, s.origin.domain);
    WEIR_WIRE(w, s.origin.port);
    WEIR_WIRE(w, s.origin.format);
    uint64_t scope =
        weir_wire_up_to(w, s.scope | (fraction ? HAS_FRACTION : 0), HAS_FRACTION | WEIR_SCOPE_SEQUENCE);
    WEIR_WIRE(w, s.id);
    s.one_in = (double)weir_wire_up_to(w, (uint64_t)rate, WEIR_MAX_SAMPLING_RATE);
    if (scope & HAS_FRACTION)
        s.one_in += (double)weir_wire_up_to(w, fraction, FRACTION_UNITS) / FRACTION_UNITS;
    s.scope = WEIR_MIN(scope % HAS_FRACTION, WEIR_SCOPE_SEQUENCE);
    if (w->reading && !w->bad && s.one_in >= 1)
        weir_exporter_add_sampler(all, p, s);
}

/*
 * When the table is half full, exporters that sent nothing in this run are not saved, to free their places.
 */
static bool is_worth_keeping(const struct weir_exporters *all, const struct weir_exporter_state *p) {
    return p->stats.templates && (p->stats.messages || all->keys.count < WEIR_MAX_EXPORTERS / 2);
}

void weir_exporters_wire(struct weir_exporters *all, struct weir_wire *w) {
    for (uint32_t i = 0; !w->bad; i++) {
        while (!w->reading && i < all->keys.count && !is_worth_keeping(all, &all->items[i]))
            i++;
        if (!weir_wire_up_to(w, i < all->keys.count, 1))
            return;
        struct weir_exporter stats = w->reading ? (struct weir_exporter){0} : all->items[i].stats;
        weir_wire_addr(w, &stats.address);
        WEIR_WIRE_UP_TO(w, stats.format, WEIR_SFLOW);
        WEIR_WIRE(w, stats.domain);
        struct weir_exporter_state *p =
            w->bad ? NULL : weir_exporters_find_or_add(all, stats.address, stats.format, stats.domain);
        if (!p)
            return;
        weir_wire_time(w, &p->boot_time);
        for (size_t k = 0, n = weir_wire_up_to(w, stats.templates, WEIR_MAX_TEMPLATES); k < n; k++)
            template_wire(all, p, w->reading ? NULL : p->templates[k], w);
        for (size_t k = 0, n = weir_wire_up_to(w, p->samplers->count, WEIR_MAX_SAMPLERS); k < n; k++)
            sampler_wire(all, p, w->reading ? (struct weir_sampler){0} : p->samplers->items[k], w);
    }
}

/* When the table is full, names that no exporter has repeated in this run are not saved, to free their
 * places. */
void weir_exporters_wire_names(struct weir_exporters *all, struct weir_wire *w) {
    struct weir_interface_names *names = all->interface_names;
    uint32_t count = w->reading ? 0 : weir_interface_names_count(names);
    for (uint32_t i = 0; !w->bad; i++) {
        struct weir_named_interface item =
            i < count ? weir_interface_names_at(names, i) : (struct weir_named_interface){0};
        if (i < count && count == WEIR_MAX_INTERFACE_NAMES && item.source == WEIR_NAME_SAVED)
            continue;
        if (!weir_wire_up_to(w, i < count, 1))
            return;
        weir_wire_addr(w, &item.link.exporter);
        WEIR_WIRE_UP_TO(w, item.link.index, UINT32_MAX);
        WEIR_WIRE_TEXT(w, item.name);
        if (w->reading && !w->bad)
            weir_interface_names_offer(names, item.link, item.name, WEIR_NAME_SAVED);
    }
}
