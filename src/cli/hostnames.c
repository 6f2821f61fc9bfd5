#include "cli/hostnames.h"

#include "base/units.h"
#include "cli/console.h"
#include "os/reverse_dns.h"
#include "output/render/text_findings.h"
#include "output/render/text_report.h"

enum {
    MAX_HOSTS = 1000
};

/* Distinct addresses, in the order of their lookups. */
struct hosts {
    struct weir_addr addresses[MAX_HOSTS];
    size_t count;
    bool has_more;
};

static void add(void *hosts, struct weir_addr address) {
    struct hosts *h = hosts;
    for (size_t i = 0; i < h->count && !h->has_more; i++)
        if (weir_addr_equal(h->addresses[i], address))
            return;
    h->has_more = h->count == MAX_HOSTS;
    if (!h->has_more)
        h->addresses[h->count++] = address;
}

static void look_up(const struct hosts *h) {
    size_t unanswered = weir_reverse_dns_look_up(h->addresses, h->count);
    if (h->has_more)
        weir_console_print("warning: --reverse-dns: only the first %s hosts are looked up",
                           weir_show_count(MAX_HOSTS).text);
    if (unanswered)
        weir_console_print(
            "warning: --reverse-dns: the resolver gave no answer within %d s for %s of %s hosts",
            WEIR_REVERSE_DNS_SECONDS, weir_show_count(unanswered).text, weir_show_count(h->count).text);
}

void weir_look_up_report_hosts(const struct weir_report *r, bool is_brief) {
    struct hosts h = {0};
    weir_text_incident_hosts(r, is_brief, add, &h);
    if (!is_brief)
        weir_report_text_listed_hosts(r, add, &h);
    look_up(&h);
}

void weir_look_up_flow_hosts(const struct weir_search_result *found) {
    struct hosts h = {0};
    for (size_t i = 0; i < found->count; i++) {
        add(&h, found->flows[i].record.flow.src);
        add(&h, found->flows[i].record.flow.dst);
    }
    look_up(&h);
}

struct service_hosts {
    struct hosts hosts;
    uint64_t services_left;
};

static int add_service(void *context, const struct weir_service *service,
                       const struct weir_service_hour *hours, size_t hour_count) {
    struct service_hosts *s = context;
    (void)hours;
    (void)hour_count;
    add(&s->hosts, service->address);
    return --s->services_left > 0 && !s->hosts.has_more;
}

int weir_look_up_service_hosts(const struct weir_history *history, const struct weir_inventory_query *query,
                               uint64_t limit, struct weir_err *err) {
    struct service_hosts s = {.services_left = limit};
    int rc = weir_inventory_list(history, query, add_service, &s, err);
    if (rc == WEIR_OK)
        look_up(&s.hosts);
    return rc;
}
