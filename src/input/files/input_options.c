#include "input/files/input_options.h"

int weir_read_options_open(struct weir_read_options *out, const struct weir_input_options *o, uint64_t seed,
                           struct weir_notices notices, struct weir_err *err) {
    *out = (struct weir_read_options){o->decap,           o->exports,
                                      o->as_received,     .flowlog = &o->flowlog,
                                      .rates = &o->rates, .mediator = &o->mediator,
                                      .notices = notices};
    if (o->as_received && !o->exports)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--as-received needs --exports, and a capture of the export datagrams");
    if (o->filter && weir_filter_new(&out->filter, o->filter, err) != WEIR_OK)
        return err->status;
    out->collector =
        weir_collector_new(&(struct weir_collector_options){.rates = o->rates,
                                                            .mediator = o->mediator,
                                                            .decap = o->decap,
                                                            .live = o->collects || o->as_received,
                                                            .seed = seed,
                                                            .notices = notices});
    return out->collector ? WEIR_OK : weir_err_no_memory(err);
}

void weir_read_options_close(struct weir_read_options *reading) {
    weir_collector_free(reading->collector);
    weir_filter_free(reading->filter);
    *reading = (struct weir_read_options){0};
}

int weir_read_options_check_flows(const struct weir_read_options *reading, struct weir_err *err) {
    if (!reading->filter || weir_filter_supports_flows(reading->filter))
        return WEIR_OK;
    struct weir_filter_needs needs = weir_filter_needs(reading->filter);
    if (needs.direction || needs.ifindex)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--filter: inbound, outbound and ifindex lie below IP, and do not apply to flow "
                            "records; select by address, as in 'dst net 192.0.2.0/24'");
    return weir_err_set(err, WEIR_EUSAGE,
                        "--filter: flow records have nothing below IP; leave out ether, vlan and the like");
}
