#include "output/http/routes.h"

int weir_route_networks(struct weir_call *c) {
    return weir_err_set(c->err, WEIR_EABSENT, "this route is not built yet");
}

int weir_route_usage(struct weir_call *c) {
    return weir_err_set(c->err, WEIR_EABSENT, "this route is not built yet");
}
