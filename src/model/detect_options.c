#include "model/detect_options.h"

#include <strings.h>

#include "base/macros.h"

static const struct {
    const char *name;
    double strictness;
} sensitivities[] = {{"off", 0}, {"low", 3}, {"normal", 1}, {"high", 0.5}};

bool weir_sensitivity_parse(const char *text, double *strictness) {
    for (size_t i = 0; i < WEIR_LEN(sensitivities); i++)
        if (strcasecmp(text, sensitivities[i].name) == 0) {
            *strictness = sensitivities[i].strictness;
            return true;
        }
    return false;
}

const char *weir_sensitivity_name(double strictness) {
    for (size_t i = 0; i < WEIR_LEN(sensitivities); i++)
        if (strictness == sensitivities[i].strictness)
            return sensitivities[i].name;
    return "custom";
}

static double value_or(struct weir_setting setting, double otherwise) {
    return setting.is_set ? setting.value : otherwise;
}

double weir_flood_strictness(const struct weir_detect_options *o, struct weir_prefix victim) {
    const struct weir_network *net = weir_networks_find(o->sensitivities, victim);
    return net ? value_or(net->strictness, o->strictness) : o->strictness;
}

double weir_scan_strictness(const struct weir_detect_options *o, struct weir_addr scanner,
                            struct weir_addr target) {
    const struct weir_network *net = weir_networks_find_addr(o->sensitivities, scanner);
    return net && net->strictness.is_set ? net->strictness.value
                                         : weir_flood_strictness(o, weir_prefix_host(target));
}

struct weir_limits weir_limits_of_network(const struct weir_detect_options *o, struct weir_addr host) {
    const struct weir_network *net = weir_networks_find_addr(o->limits, host);
    return (struct weir_limits){.pps = net ? value_or(net->limit_pps, o->limit_pps) : o->limit_pps,
                                .bps = net ? value_or(net->limit_bps, o->limit_bps) : o->limit_bps};
}
