#include "input/lists/lists.h"

#include <stdlib.h>

#include "input/lists/interface_names_file.h"
#include "input/lists/network_settings_file.h"
#include "input/lists/networks_file.h"
#include "input/lists/service_list_file.h"

static int read_all(struct weir_lists *l, const struct weir_list_files *f, struct weir_err *err) {
    if (f->expected && !f->networks)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--expected needs --networks, which says whose services are yours");
    if (f->network_settings && !f->networks)
        return weir_err_set(err, WEIR_EUSAGE, "--network-settings needs --networks, which gives the names");
    if ((f->networks && weir_networks_read(&l->labels.networks, f->networks, f->remarks, err) != WEIR_OK) ||
        (f->network_settings &&
         weir_network_settings_read(&l->labels.networks, f->network_settings, err) != WEIR_OK) ||
        (f->ignore && weir_networks_read(&l->ignored, f->ignore, f->remarks, err) != WEIR_OK) ||
        (f->allow && weir_networks_read(&l->allowed, f->allow, f->remarks, err) != WEIR_OK) ||
        (f->expected && weir_service_list_read(&l->expected, f->expected, f->remarks, err) != WEIR_OK) ||
        (f->interface_names &&
         weir_interface_names_read(&l->labels.interfaces, f->interface_names, f->remarks, err) != WEIR_OK))
        return err->status;
    for (size_t i = 0; i < f->geo.count; i++)
        if (weir_labels_open_geo(&l->labels, f->geo.items[i], err) != WEIR_OK)
            return err->status;
    return WEIR_OK;
}

static void destroy(struct weir_lists *l) {
    weir_labels_free(&l->labels);
    weir_networks_free(&l->ignored);
    weir_networks_free(&l->allowed);
    free(l->expected.items);
    free(l);
}

int weir_lists_read(struct weir_lists **out, const struct weir_list_files *files, struct weir_err *err) {
    struct weir_lists *l = calloc(1, sizeof *l);
    if (!l)
        return weir_err_no_memory(err);
    l->has_networks = files->networks;
    l->has_expected = files->expected;
    l->has_allowed = files->allow;
    atomic_init(&l->references, 1);
    int rc = read_all(l, files, err);
    if (rc == WEIR_OK)
        *out = l;
    else
        destroy(l);
    return rc;
}

struct weir_lists *weir_lists_retain(struct weir_lists *l) {
    atomic_fetch_add(&l->references, 1);
    return l;
}

void weir_lists_release(struct weir_lists *l) {
    if (l && atomic_fetch_sub(&l->references, 1) == 1)
        destroy(l);
}

struct weir_detect_options weir_lists_attach(const struct weir_lists *l, struct weir_detect_options options) {
    const struct weir_networks *n = &l->labels.networks;
    options.networks = l->has_networks ? n : NULL;
    options.sensitivities = n->has_sensitivity_on || n->has_sensitivity_off ? n : NULL;
    options.limits = n->has_limits ? n : NULL;
    options.ignored = l->ignored.count ? &l->ignored : NULL;
    options.expected = l->has_expected ? &l->expected : NULL;
    return options;
}
