#include "output/render/lists_text.h"

#include <inttypes.h>
#include <limits.h>
#include <maxminddb.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"
#include "model/record.h"

enum {
    PREFIX_WIDTH = 20,
    HEADING_TEXT = PATH_MAX + 200,
};

static void write_heading(const char *option, const char *path, const char *summary, FILE *out) {
    char text[HEADING_TEXT];
    snprintf(text, sizeof text, "--%s %s: %s", option, path, summary);
    fprintf(out, "%s\n", weir_text_clean(text));
}

static void write_count(const char *option, const char *path, size_t count, const char *one, const char *many,
                        FILE *out) {
    char summary[64];
    snprintf(summary, sizeof summary, "%s %s", weir_show_count(count).text, count == 1 ? one : many);
    write_heading(option, path, summary, out);
}

static void write_prefix(struct weir_prefix prefix, bool has_more, FILE *out) {
    char text[WEIR_ADDR_TEXT];
    fprintf(out, "  %-*s%s", has_more ? PREFIX_WIDTH : 0, weir_prefix_format(prefix, text),
            has_more ? " " : "");
}

/* Of the entries for one prefix, the last one counts. */
static bool is_overridden(const struct weir_networks *n, size_t i) {
    return i + 1 < n->count && weir_prefix_compare(n->items[i].prefix, n->items[i + 1].prefix) == 0;
}

static void write_networks(const char *option, const char *path, const struct weir_networks *n, FILE *out) {
    if (!path)
        return;
    write_count(option, path, n->count, "prefix", "prefixes", out);
    for (size_t i = 0; i < n->count; i++) {
        write_prefix(n->items[i].prefix, *n->items[i].name, out);
        fprintf(out, "%s%s\n", n->items[i].name,
                is_overridden(n, i) ? " (listed again; the later one counts)" : "");
    }
}

static void write_limit(const char *key, struct weir_setting limit, FILE *out) {
    if (limit.is_set && limit.value > 0)
        fprintf(out, " %s = %.15g,", key, limit.value);
    else if (limit.is_set)
        fprintf(out, " %s = off,", key);
}

static void write_settings(const char *path, const struct weir_networks *n, FILE *out) {
    write_heading("network-settings", path, "what each prefix has or inherits; the options give the rest",
                  out);
    for (size_t i = 0; i < n->count; i++) {
        const struct weir_network *net = &n->items[i];
        if (is_overridden(n, i))
            continue;
        write_prefix(net->prefix, true, out);
        fprintf(out, "[%s]", net->name);
        if (net->strictness.is_set)
            fprintf(out, " sensitivity = %s,", weir_sensitivity_name(net->strictness.value));
        write_limit("limit-pps", net->limit_pps, out);
        write_limit("limit-bps", net->limit_bps, out);
        fprintf(out, " bgp = %s\n", net->forbids_bgp ? "no" : "yes");
    }
}

static bool overlaps_any(const struct weir_networks *n, struct weir_prefix prefix) {
    if (weir_networks_find(n, prefix))
        return true;
    for (size_t i = 0; weir_prefix_host_bits(prefix) && i < n->count; i++)
        if (weir_prefix_encloses(prefix, n->items[i].prefix))
            return true;
    return false;
}

static void write_services(const char *path, const struct weir_lists *lists, FILE *out) {
    write_count("expected", path, lists->expected.count, "service", "services", out);
    for (size_t i = 0; i < lists->expected.count; i++) {
        const struct weir_service_entry *s = &lists->expected.items[i];
        write_prefix(s->hosts, true, out);
        fprintf(out, "%s/%u",
                s->protocol == WEIR_TCP   ? "tcp"
                : s->protocol == WEIR_UDP ? "udp"
                                          : "tcp,udp",
                s->low);
        if (s->high != s->low)
            fprintf(out, "-%u", s->high);
        fputs(overlaps_any(&lists->labels.networks, s->hosts) ? "\n"
                                                              : " (outside --networks, so without effect)\n",
              out);
    }
}

static void write_interfaces(const char *path, struct weir_interface_names *names, FILE *out) {
    uint32_t count = weir_interface_names_count(names);
    write_count("interface-names", path, count, "interface", "interfaces", out);
    for (uint32_t i = 0; i < count; i++) {
        struct weir_named_interface item = weir_interface_names_at(names, i);
        char address[WEIR_ADDR_TEXT] = "none";
        if (!weir_addr_is_none(item.link.exporter))
            weir_addr_format(item.link.exporter, address);
        fprintf(out, "  %-*s %-10" PRIu32 " %s\n", PREFIX_WIDTH, address, item.link.index, item.name);
    }
}

void weir_lists_text(const struct weir_lists *lists, const struct weir_list_files *files, FILE *out) {
    write_networks("networks", files->networks, &lists->labels.networks, out);
    if (files->network_settings)
        write_settings(files->network_settings, &lists->labels.networks, out);
    write_networks("ignore", files->ignore, &lists->ignored, out);
    write_networks("allow", files->allow, &lists->allowed, out);
    if (files->expected)
        write_services(files->expected, lists, out);
    if (files->interface_names)
        write_interfaces(files->interface_names, lists->labels.interfaces, out);
    for (size_t i = 0; i < lists->labels.database_count; i++)
        write_heading("geo", files->geo.items[i], lists->labels.databases[i]->metadata.database_type, out);
}
