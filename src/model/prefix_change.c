#include "model/prefix_change.h"

#include <math.h>
#include <stdio.h>

#include "base/macros.h"
#include "model/port_names.h"

int weir_change_compare(const void *a, const void *b) {
    const struct weir_change *x = a, *y = b;
    int order = WEIR_CMP(fabs((double)y->observed.value - (double)y->forecast),
                         fabs((double)x->observed.value - (double)x->forecast));
    order = order ? order : WEIR_CMP(x->time, y->time);
    order = order ? order : WEIR_CMP(x->side, y->side);
    return order ? order : WEIR_CMP(weir_cluster_hash(&x->subject), weir_cluster_hash(&y->subject));
}

const char *weir_change_side_name(enum weir_change_side side) {
    static const char *const names[] = {"src", "dst", "cluster"};
    return names[side];
}

char *weir_cluster_key(const struct weir_cluster *c, char out[WEIR_CLUSTER_TEXT]) {
    char src[WEIR_ADDR_TEXT], dst[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT];
    char *end =
        out + sprintf(out, "%s" WEIR_PAIR_SEPARATOR "%s", weir_prefix_format(c->prefix[WEIR_SRC], src),
                      weir_prefix_format(c->prefix[WEIR_DST], dst));
    if (c->protocol != WEIR_WILDCARD)
        end += sprintf(end, " %s", weir_protocol_format((uint8_t)c->protocol, protocol));
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (c->port[side] != WEIR_WILDCARD)
            end += sprintf(end, " %cport %u", "sd"[side], (uint16_t)c -> port[side]);
    return out;
}

char *weir_change_key(const struct weir_change *c, char out[WEIR_CLUSTER_TEXT]) {
    return c->side == WEIR_OF_CLUSTER ? weir_cluster_key(&c->subject, out)
                                      : weir_prefix_format(c->subject.prefix[c->side], out);
}
