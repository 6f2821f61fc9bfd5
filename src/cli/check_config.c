#include "cli/check_config.h"

#include "cli/console.h"
#include "monitor/config_check.h"
#include "monitor/preflight.h"
#include "output/notify/notifier.h"
#include "output/render/lists_text.h"

int weir_hub_options_check(const struct weir_settings *s, struct weir_err *err) {
    if (!s->cluster.clickhouse.urls.count)
        return weir_err_set(err, WEIR_EUSAGE, "hub needs --clickhouse URL, such as http://127.0.0.1:8123");
    return weir_alert_options_check(&s->alerts, s->lists.networks, err);
}

static void print_after(void *label, enum weir_severity severity, const char *text) {
    (void)severity;
    printf("%s: %s\n", (const char *)label, text);
    fflush(stdout);
}

static int show_lists(const struct weir_settings *s, struct weir_err *err) {
    struct weir_list_files files = s->lists;
    struct weir_lists *lists;
    files.remarks = (struct weir_notices){print_after, (void *)"note"};
    if (weir_lists_read(&lists, &files, err) != WEIR_OK)
        return err->status;
    weir_lists_text(lists, &files, stdout);
    fflush(stdout);
    const struct weir_networks *networks = &lists->labels.networks;
    for (size_t i = 0; s->alerts.bgp.action && i < networks->count; i++)
        if (networks->items[i].prefix.len == 0 && !networks->items[i].forbids_bgp)
            weir_console_print(
                "warning: --networks has a /0, so --bgp may announce other people's addresses");
    if (lists->has_networks && networks->count == 0)
        weir_console_print("warning: --networks %s is empty, so no address counts as yours", files.networks);
    if (lists->has_allowed && lists->allowed.count == 0)
        weir_console_print("warning: --allow %s is empty, so every export would be refused", files.allow);
    weir_lists_release(lists);
    return WEIR_OK;
}

static int check_config(const struct weir_settings *s, struct weir_err *err) {
    struct weir_monitor_options options = weir_settings_for_monitor(s);
    struct weir_preflight p = {&options, {weir_console_notice}, {print_after, (void *)"not tried"}};
    bool is_hub = s->command == WEIR_HUB;
    if (s->run.replay.count && !s->stores.count)
        options.store.folder = NULL;
    int rc = is_hub ? weir_hub_options_check(s, err) : weir_monitor_check(&options, err);
    rc = rc ? rc : show_lists(s, err);
    if (rc != WEIR_OK)
        return rc;
    rc = is_hub ? weir_preflight_hub(&p)
                : weir_preflight_monitor(&p, &(struct weir_string_list){{s->config, s->key_file}, 2});
    if (rc == WEIR_OK)
        weir_console_print("the configuration is in order");
    else
        *err = p.failure;
    return rc;
}

int weir_run_checks(const struct weir_settings *s, struct weir_err *err) {
    if (s->check_config && check_config(s, err) != WEIR_OK)
        return err->status;
    if (s->test_alert && weir_alert_options_check(&s->alerts, s->lists.networks, err) != WEIR_OK)
        return err->status;
    return s->test_alert ? weir_alerts_test(&s->alerts, &(struct weir_notices){weir_console_notice}, err)
                         : WEIR_OK;
}
