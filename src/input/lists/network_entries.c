#include "input/lists/network_entries.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/dynamic_array.h"
#include "base/text.h"

int weir_entries_add(struct weir_network_entries *e, const struct weir_address_range *range,
                     const char *name) {
    char written[WEIR_ADDR_TEXT];
    if (range->form == WEIR_MASKED && range->length == 0)
        return weir_list_fail(e->reader, "this is a default route; remove it, or write %s for every address",
                              weir_range_show(range).text);
    if (!WEIR_GROW(e->items, e->capacity, e->count + 1))
        return weir_err_no_memory(e->reader->err);
    if (!weir_addr_equal(range->written, range->first))
        weir_list_remark(e->reader, "%s/%u has host bits, and is read as all of %s",
                         weir_addr_format(range->written, written), range->length,
                         weir_range_show(range).text);
    e->items[e->count++] = (struct weir_network_entry){.range = *range, .line = e->reader->line};
    return weir_entries_name(e, e->count - 1, name);
}

int weir_entries_name(struct weir_network_entries *e, size_t from, const char *name) {
    if (!weir_text_is_utf8(name))
        return weir_list_fail(e->reader, "the name '%.60s' is not UTF-8; save the file as that", name);
    if (strcasecmp(name, "deny") == 0)
        return weir_list_fail(e->reader, "this network is marked '%s'; remove the line", name);
    if (strlen(name) >= WEIR_NAME_TEXT)
        weir_list_remark(e->reader, "the name is cut after %d bytes", WEIR_NAME_TEXT - 1);
    for (size_t i = from; i < e->count; i++)
        snprintf(e->items[i].name, sizeof e->items[i].name, "%s", name);
    return WEIR_OK;
}

/* A wider `deny` is harmless if it comes later, as a list's last line does, or matches other lengths only. */
static bool denies(const struct weir_network_entry *deny, const struct weir_network_entry *network) {
    if (!weir_range_overlaps(&deny->range, &network->range))
        return false;
    return weir_range_encloses(&network->range, &deny->range) ||
           (deny->sequence < network->sequence && strcmp(deny->name, network->name) == 0 &&
            deny->shortest <= network->range.length && network->range.length <= deny->longest);
}

/* whois answers a query for an assignment with its provider's route too. */
static bool is_provider_route(const struct weir_network_entry *route,
                              const struct weir_network_entry *inetnum) {
    return route->kind == WEIR_ROUTE_OBJECT && weir_range_encloses(&route->range, &inetnum->range) &&
           !weir_range_encloses(&inetnum->range, &route->range);
}

static int check_against_others(const struct weir_network_entries *e,
                                const struct weir_network_entry *entry) {
    for (const struct weir_network_entry *other = e->items; other < e->items + e->count; other++) {
        if (entry->kind == WEIR_DENIED && other->kind != WEIR_DENIED && denies(entry, other))
            return weir_list_fail(e->reader,
                                  "this denies %s, which overlaps %s of line %" PRIu64
                                  "; list only what is yours, as ranges if need be",
                                  weir_range_show(&entry->range).text, weir_range_show(&other->range).text,
                                  other->line);
        if (entry->kind == WEIR_INETNUM && is_provider_route(other, entry))
            return weir_list_fail(e->reader,
                                  "%s is only a part of the route %s of line %" PRIu64
                                  ", which may be a provider's; keep the one that is yours",
                                  weir_range_show(&entry->range).text, weir_range_show(&other->range).text,
                                  other->line);
    }
    return WEIR_OK;
}

/* Where other lines have a length or a mask apart from their address, this one has probably lost it. */
static int check_bare_address(const struct weir_list_reader *r, const struct weir_address_range *range,
                              bool others_have_masks) {
    if (!weir_range_may_lack_length(range))
        return WEIR_OK;
    if (others_have_masks)
        return weir_list_fail(r, "%s has no length or mask; give it one, or write /%u after it for one host",
                              weir_range_show(range).text, range->length);
    weir_list_remark(r, "%s has no length, and is read as one host", weir_range_show(range).text);
    return WEIR_OK;
}

int weir_entries_finish(const struct weir_network_entries *e, struct weir_networks *out) {
    bool has_masks = false;
    for (size_t i = 0; i < e->count; i++)
        has_masks |= e->items[i].range.form == WEIR_MASKED;
    for (size_t i = 0; i < e->count; i++) {
        const struct weir_network_entry *entry = &e->items[i];
        struct weir_address_range rest = entry->range;
        struct weir_prefix prefix;
        e->reader->line = entry->line;
        if ((entry->kind == WEIR_DENIED || entry->kind == WEIR_INETNUM) && check_against_others(e, entry))
            return WEIR_EFORMAT;
        if (check_bare_address(e->reader, &entry->range, has_masks) != WEIR_OK)
            return WEIR_EFORMAT;
        for (bool more = entry->kind != WEIR_DENIED; more;) {
            more = weir_range_take_prefix(&rest, &prefix);
            if (weir_networks_add(out, prefix, entry->name) != WEIR_OK)
                return weir_err_no_memory(e->reader->err);
        }
    }
    return WEIR_OK;
}
