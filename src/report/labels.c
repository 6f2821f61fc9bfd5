#include "report/labels.h"

void weir_report_label(struct weir_report *report, const struct weir_networks *networks) {
    report->networks = networks;
    for (enum weir_list_id id = 0; networks && networks->count && id < WEIR_LISTS; id++)
        for (size_t i = 0; i < report->lists[id].count; i++) {
            struct weir_row *row = &report->lists[id].rows[i];
            struct weir_prefix prefix;
            if (weir_prefix_parse(row->key, &prefix))
                row->name = weir_networks_name(networks, prefix);
        }
}
