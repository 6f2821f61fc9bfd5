#include "cli/check_config.h"

#include "cli/console.h"
#include "monitor/config_check.h"
#include "output/notify/notifier.h"

int weir_run_checks(const struct weir_settings *s, struct weir_err *err) {
    struct weir_monitor_options options = weir_settings_for_monitor(s);
    if (s->check_config && weir_monitor_check(&options, err) != WEIR_OK)
        return err->status;
    if (s->check_config)
        weir_console_print("the configuration is in order");
    if (s->test_alert && weir_alert_options_check(&s->alerts, s->lists.networks, err) != WEIR_OK)
        return err->status;
    return s->test_alert ? weir_alerts_test(&s->alerts, &(struct weir_notices){weir_console_notice}, err)
                         : WEIR_OK;
}
