/* The route that gives an address's host name. */
#include "os/reverse_dns.h"
#include "output/http/routes.h"

int weir_route_resolve(struct weir_call *c) {
    const char *text = weir_call_param(c, "q");
    char name[WEIR_HOSTNAME_TEXT], canonical[WEIR_ADDR_TEXT];
    struct weir_addr address;
    if (!weir_reverse_dns_is_enabled())
        return weir_err_set(c->err, WEIR_EABSENT, "host names are looked up only with --reverse-dns");
    if (!text || !weir_addr_parse(text, &address))
        return weir_err_set(c->err, WEIR_EUSAGE, "q '%.200s': expected an IPv4 or IPv6 address",
                            text ? text : "");
    weir_reverse_dns_look_up(&address, 1);
    weir_reverse_dns_name(address, name);
    return weir_call_write_json(c,
                                json_pack("{sissss?}", "schema", 1, "address",
                                          weir_addr_format(address, canonical), "name", *name ? name : NULL));
}
