/* weir services: the inventory of every service that a store has known. */
#include "base/units.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/hostnames.h"
#include "cli/output.h"
#include "cli/store_query.h"
#include "output/render/service_inventory.h"

static int list(const struct weir_settings *s, struct weir_store_query *q, struct weir_err *err) {
    const enum weir_inventory_format formats[] = {[WEIR_AS_TEXT] = WEIR_INVENTORY_TEXT,
                                                  [WEIR_AS_JSON] = WEIR_INVENTORY_JSON,
                                                  [WEIR_AS_CSV] = WEIR_INVENTORY_CSV};
    struct weir_inventory_query query = {q->span, s->argument_count ? s->arguments[0] : NULL,
                                         (uint16_t)s->port, &q->lists->labels};
    struct weir_inventory_writer writer = {formats[s->format], weir_output_terminal(), &q->lists->labels,
                                           .limit = q->limit};
    struct weir_span stored = q->span;
    if (s->argument_count > 1)
        return weir_err_set(err, WEIR_EUSAGE, "services takes at most one address, prefix or network name");
    int rc = weir_history_extent(&q->history, &stored, err);
    writer.end = stored.to;
    writer.terminal.hostnames = s->reverse_dns && s->format != WEIR_AS_CSV;
    if (rc == WEIR_OK && writer.terminal.hostnames)
        rc = weir_look_up_service_hosts(&q->history, &query, q->limit, err);
    rc = rc ? rc : weir_inventory_write(&writer, &q->history, &query, err);
    rc = rc ? rc : weir_output_flush(err);
    if (rc == WEIR_OK && writer.more)
        weir_console_print("only the %s busiest are listed; --limit lists more",
                           weir_show_count(q->limit).text);
    return rc;
}

static enum weir_exit services(const struct weir_settings *s) {
    struct weir_store_query q;
    struct weir_err err;
    int rc = weir_store_query_open(&q, s, &err);
    rc = rc ? rc : list(s, &q, &err);
    weir_store_query_close(&q);
    return weir_console_end(rc, &err, false);
}

static void describe(FILE *out) {
    fputs("Lists the services that a store has known, the busiest first, with their use\n"
          "hour by hour. A monitor adds to them every five minutes.\n",
          out);
}

const struct weir_command weir_services_command = {
    .id = WEIR_SERVICES,
    .arguments = "[ADDRESS|PREFIX|NAME]",
    .summary = "list the services that a store has known",
    .describe = describe,
    .examples = "  weir services 192.0.2.0/24 --port 22\n"
                "  weir services --networks ours.txt office --from 7d\n"
                "  weir services 192.0.2.0/24 --csv > expected.csv\n",
    .run = services,
};
