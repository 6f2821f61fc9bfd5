#include "monitor/config_check.h"

#include "output/notify/notifier.h"

static int check_inputs(const struct weir_monitor_options *o, struct weir_err *err) {
    const struct weir_run_options *run = o->run;
    const struct weir_string_list *interfaces = &run->receiver.interfaces;
    int kinds = (interfaces->count > 0) + (run->receiver.ports.count > 0) + (run->replay.count > 0);
    if (kinds == 0)
        return weir_err_set(err, WEIR_EUSAGE,
                            "monitor needs -i INTERFACE, --collect :2055, or --replay FILE");
    if (kinds > 1)
        return weir_err_set(err, WEIR_EUSAGE,
                            "choose one of -i, --collect and --replay; for packets and flows, run two "
                            "monitors, and 'weir report' merges their stores");
    if (o->clickhouse->urls.count && !run->replay.count && !o->store.seed_required)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--clickhouse needs the --key-file that the hub and all sensors share");
    if (o->input->exports && !run->replay.count)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--exports is for --replay; to receive flows, use --collect :2055");
    return WEIR_OK;
}

int weir_monitor_check(const struct weir_monitor_options *o, struct weir_err *err) {
    struct weir_read_options reading = {0};
    struct weir_server server;
    int rc = check_inputs(o, err);
    rc = rc ? rc : weir_read_options_open(&reading, o->input, 0, (struct weir_notices){0}, err);
    rc = rc || !o->run->receiver.ports.count ? rc : weir_read_options_check_flows(&reading, err);
    rc = rc ? rc : weir_server_prepare(&server, o->http, err);
    rc = rc ? rc : weir_clickhouse_open(&(struct weir_clickhouse){0}, o->clickhouse, err);
    rc = rc ? rc : weir_alert_options_check(o->alerts, o->lists->networks, err);
    weir_read_options_close(&reading);
    return rc;
}
