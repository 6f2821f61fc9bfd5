#include "output/http/routes.h"

int weir_route_prefix(struct weir_call *c) {
    return weir_err_set(c->err, WEIR_EABSENT, "this route is not built yet");
}

int weir_route_growth(struct weir_call *c) {
    return weir_err_set(c->err, WEIR_EABSENT, "this route is not built yet");
}
