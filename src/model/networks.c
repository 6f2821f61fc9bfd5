#include "model/networks.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/error.h"
#include "base/text.h"

/* Returns the bin of `name`, reserving one if the name is new; -1 for an empty name or if none is left. */
static int bin_for(struct weir_networks *n, const char *name) {
    unsigned bin = 0;
    while (bin < n->bins && strcmp(n->bin_names[bin], name) != 0)
        bin++;
    if (!*name || bin == WEIR_RESERVED_BINS)
        return -1;
    if (bin == n->bins)
        memcpy(n->bin_names[n->bins++], name, WEIR_NAME_TEXT);
    return (int)bin;
}

int weir_networks_add(struct weir_networks *n, struct weir_prefix prefix, const char *name) {
    if (!WEIR_GROW(n->items, n->capacity, n->count + 1))
        return WEIR_ENOMEM;
    struct weir_network *net = &n->items[n->count];
    *net = (struct weir_network){.prefix = prefix, .order = n->count++};
    snprintf(net->name, sizeof net->name, "%s", name);
    net->bin = bin_for(n, weir_text_clean(net->name));
    return WEIR_OK;
}

static int by_prefix(const void *a, const void *b) {
    const struct weir_network *x = a, *y = b;
    int order = weir_prefix_compare(x->prefix, y->prefix);
    return order ? order : WEIR_CMP(x->order, y->order);
}

/* Follows the parents from entry `at`. Returns the index of the first entry that holds `prefix`, or -1. */
static int enclosing(const struct weir_networks *n, int at, struct weir_prefix prefix) {
    while (at >= 0 && !weir_prefix_encloses(n->items[at].prefix, prefix))
        at = n->items[at].parent;
    return at;
}

static int by_text(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

uint32_t weir_networks_name_number(const struct weir_networks *n, const char *name) {
    const char **found = n->name_count ? (const char **)bsearch((const void *)&name, (const void *)n->names,
                                                                n->name_count, sizeof *n->names, by_text)
                                       : NULL;
    return found ? (uint32_t)(found - n->names) + 1 : 0;
}

static bool number_names(struct weir_networks *n) {
    size_t count = n->name_count = 0;
    free((void *)n->names);
    n->names = (const char **)calloc(n->count + 1, sizeof *n->names);
    if (!n->names)
        return false;
    for (size_t i = 0; i < n->count; i++)
        if (*n->items[i].name)
            n->names[count++] = n->items[i].name;
    qsort((void *)n->names, count, sizeof *n->names, by_text);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || strcmp(n->names[i], n->names[n->name_count - 1]) != 0)
            n->names[n->name_count++] = n->names[i];
    for (size_t i = 0; i < n->count; i++)
        n->items[i].name_number = weir_networks_name_number(n, n->items[i].name);
    return true;
}

static int by_number(const void *a, const void *b) {
    return WEIR_CMP(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* An address's entry can change only where a prefix begins, or after it ends. */
static bool index_v4(struct weir_networks *n) {
    uint32_t *edges = calloc(2 * n->count + 1, sizeof *edges);
    size_t count = 1;
    weir_range_table_free(&n->v4);
    for (size_t i = 0; edges && i < n->count && weir_addr_is_v4(n->items[i].prefix.addr); i++) {
        struct weir_prefix p = n->items[i].prefix;
        edges[count++] = (uint32_t)p.addr.lo;
        edges[count++] = (uint32_t)(p.addr.lo + (UINT64_C(1) << weir_prefix_host_bits(p)));
    }
    bool ok = edges != NULL;
    if (ok)
        qsort(edges, count, sizeof *edges, by_number);
    for (size_t i = 0; ok && i < count; i++) {
        const struct weir_network *net = weir_networks_find(n, weir_prefix_host(weir_addr_v4(edges[i])));
        ok = weir_range_table_add(&n->v4, edges[i], net ? (uint32_t)(net - n->items) + 1 : 0);
    }
    free(edges);
    return ok && weir_range_table_finish(&n->v4);
}

int weir_networks_finish(struct weir_networks *n) {
    if (n->items)
        qsort(n->items, n->count, sizeof *n->items, by_prefix);
    for (size_t i = 0; n->items && i < n->count; i++) {
        struct weir_network *net = &n->items[i];
        net->parent = enclosing(n, (int)i - 1, net->prefix);
        if (!*net->name && net->parent >= 0) {
            memcpy(net->name, n->items[net->parent].name, sizeof net->name);
            net->bin = n->items[net->parent].bin;
        }
    }
    return !n->items || (number_names(n) && index_v4(n)) ? WEIR_OK : WEIR_ENOMEM;
}

void weir_networks_free(struct weir_networks *n) {
    free(n->items);
    free((void *)n->names);
    weir_range_table_free(&n->v4);
    *n = (struct weir_networks){0};
}

const struct weir_network *weir_networks_find(const struct weir_networks *n, struct weir_prefix prefix) {
    size_t after = 0;
    for (size_t end = n ? n->count : 0; after < end;) {
        size_t middle = (after + end) / 2;
        if (weir_prefix_compare(n->items[middle].prefix, prefix) <= 0)
            after = middle + 1;
        else
            end = middle;
    }
    int at = after ? enclosing(n, (int)after - 1, prefix) : -1;
    return at < 0 ? NULL : &n->items[at];
}

const char *weir_networks_name(const struct weir_networks *n, struct weir_prefix prefix) {
    const struct weir_network *net = weir_networks_find(n, prefix);
    return net && *net->name ? net->name : NULL;
}

bool weir_networks_cover(const struct weir_networks *n, struct weir_prefix prefix) {
    double share = 0;
    for (size_t i = 0; n && weir_prefix_host_bits(prefix) && i < n->count; i++)
        if (n->items[i].parent < 0 && weir_prefix_encloses(prefix, n->items[i].prefix))
            share += exp2((double)prefix.len - n->items[i].prefix.len);
    return share >= 1 || weir_networks_find(n, prefix);
}

bool weir_networks_have_sensitivity_in(const struct weir_networks *n, struct weir_prefix prefix) {
    for (size_t i = 0; n && i < n->count; i++)
        if (n->items[i].strictness.value > 0 && weir_prefix_encloses(prefix, n->items[i].prefix))
            return true;
    return false;
}

bool weir_networks_allow_bgp(const struct weir_networks *n, struct weir_prefix prefix) {
    const struct weir_network *around = weir_networks_find(n, prefix);
    if (!around || around->forbids_bgp)
        return false;
    for (size_t i = 0; weir_prefix_host_bits(prefix) && i < n->count; i++)
        if (n->items[i].forbids_bgp && weir_prefix_encloses(prefix, n->items[i].prefix))
            return false;
    return true;
}
