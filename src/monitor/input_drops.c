#include "monitor/input_drops.h"

#include <stdio.h>

uint64_t weir_input_drops_add(struct weir_input_drops *input, struct weir_drops drops) {
    uint64_t sum = 0;
    for (int cause = 0; cause < WEIR_DROP_CAUSES; cause++) {
        input->count[cause] += drops.count[cause];
        sum += drops.count[cause];
    }
    if (drops.starved_card)
        input->starved_card = true;
    return sum;
}

uint64_t weir_input_drops_total(const struct weir_input_drops *input) {
    uint64_t sum = 0;
    for (int cause = 0; cause < WEIR_DROP_CAUSES; cause++)
        sum += input->count[cause];
    return sum;
}

uint64_t weir_input_drops_read_card(struct weir_input_drops *input, const struct weir_notices *notices) {
    struct weir_card_counters before = input->card;
    struct weir_drops drops = {0};
    if (!input->index || !weir_netdev_card_counters(input->index, &input->card))
        return 0;
    if (!input->knows_card)
        before = input->card;
    input->knows_card = true;
    if (input->card.wrong_length > before.wrong_length && !input->warned_of_length) {
        input->warned_of_length = true;
        weir_warn(notices,
                  "%s reports frames of a wrong length, and has an MTU of %u; if the link carries larger "
                  "frames, weir sees them only after you raise it with 'ip link set %s mtu'",
                  input->name, weir_netdev_mtu(input->name), input->name);
    }
    bool starved = atomic_exchange(&input->starved_card, false);
    if (input->card.overruns > before.overruns)
        drops.count[starved ? WEIR_DROP_BEHIND : WEIR_DROP_CARD] = input->card.overruns - before.overruns;
    return weir_input_drops_add(input, drops);
}

static void explain(const struct weir_input_drops *input, enum weir_drop_cause cause, char *text,
                    size_t size) {
    const char *name = input->name;
    switch (cause) {
    case WEIR_DROP_CARD:
        snprintf(text, size,
                 "the network card of %s had no room for them; enlarge its ring with 'ethtool -G', or give "
                 "it more queues with 'ethtool -L'",
                 name);
        break;
    case WEIR_DROP_TOO_LONG:
        snprintf(text, size,
                 "%s has frames over 1,792 bytes, which AF_XDP takes only from Linux 6.6 on; use --capture "
                 "packet",
                 name);
        break;
    case WEIR_DROP_OTHER_QUEUE:
        snprintf(text, size,
                 "%s has receive queues that its driver did not report when weir started; start weir again, "
                 "or use --capture packet",
                 name);
        break;
    case WEIR_DROP_CHECKSUM:
        snprintf(text, size,
                 "they reached %s with wrong UDP checksums; 'tcpdump -vv' shows their sender, so check that "
                 "and any NAT or relay on the way",
                 name);
        break;
    default:
        snprintf(text, size, "weir could not keep up with %s; %s", name, input->remedy);
    }
}

void weir_input_drops_explain(struct weir_input_drops *inputs, size_t count, char *text, size_t size) {
    uint64_t most = 0;
    for (struct weir_input_drops *input = inputs; input < inputs + count; input++)
        for (enum weir_drop_cause cause = 0; cause < WEIR_DROP_CAUSES; cause++) {
            uint64_t added = input->count[cause] - input->explained[cause];
            input->explained[cause] += added;
            if (added > most)
                explain(input, cause, text, size);
            most = WEIR_MAX(most, added);
        }
}
