/* weir incident: lists a running monitor's or hub's incidents, and sends it controls. */
#include <string.h>

#include "cli/api_client.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/incident_list.h"
#include "cli/output.h"
#include "output/render/json_report.h"

#define VERBS "list, ack, silence, unsilence, block or unblock"

static int check_arguments(const struct weir_settings *s, struct weir_err *err) {
    const char *word = s->argument_count ? s->arguments[0] : NULL;
    enum weir_verb verb;
    if (!word)
        return weir_err_set(err, WEIR_EUSAGE, "incident needs one of " VERBS);
    if (strcmp(word, "list") == 0)
        return s->argument_count > 1 || s->control.duration || s->control.note
                   ? weir_err_set(err, WEIR_EUSAGE, "list takes no id, no --for and no --note")
                   : WEIR_OK;
    if (!weir_verb_parse(word, &verb))
        return weir_err_set(err, WEIR_EUSAGE, "'%s': expected " VERBS, word);
    if (s->argument_count != 2 || !*s->arguments[1])
        return weir_err_set(err, WEIR_EUSAGE, "%s needs one incident's id%s; 'weir incident list' shows them",
                            word, weir_verb_takes_subject(verb) ? ", address or prefix" : "");
    if (s->control.duration && !weir_verb_takes_duration(verb))
        return weir_err_set(err, WEIR_EUSAGE, "--for: %s takes no time", word);
    return WEIR_OK;
}

static int send_control(const struct weir_settings *s, const struct weir_api_client *client, json_t **answer,
                        struct weir_err *err) {
    const char *target = s->arguments[1];
    char path[64], seconds[32];
    snprintf(path, sizeof path, WEIR_CONTROL_PATH "%s", s->arguments[0]);
    snprintf(seconds, sizeof seconds, "%lld", (long long)(s->control.duration / WEIR_SECOND));
    const char *const parameters[] = {
        strpbrk(target, ".:") ? "subject" : "id",
        target,
        "for",
        s->control.duration ? seconds : NULL,
        "note",
        s->control.note,
        "via",
        weir_via_name(WEIR_VIA_COMMAND_LINE),
        NULL,
    };
    return weir_api_client_call(client, "POST", path, parameters, answer, err);
}

static int run(const struct weir_settings *s, json_t **answer, struct weir_err *err) {
    struct weir_api_client client;
    if (check_arguments(s, err) != WEIR_OK || weir_api_client_open(&client, s, err) != WEIR_OK)
        return err->status;
    bool lists = strcmp(s->arguments[0], "list") == 0;
    int rc =
        lists ? weir_api_client_call(&client, "GET", "/api/v1/controls", (const char *[]){NULL}, answer, err)
              : send_control(s, &client, answer, err);
    if (rc != WEIR_OK)
        return rc;
    if (json_is_true(json_object_get(*answer, "read_only")))
        return weir_err_set(err, WEIR_EIO,
                            "that is 'weir serve', which only reads a store; name a monitor or a hub");
    struct weir_terminal terminal = weir_output_terminal();
    if (s->format == WEIR_AS_JSON) {
        if (!weir_json_write(json_incref(*answer), 0, stdout))
            return weir_err_no_memory(err);
        putchar('\n');
    } else if (lists) {
        weir_incident_list_print(*answer, &terminal);
    } else {
        weir_control_result_print(*answer, &terminal);
    }
    return weir_output_flush(err);
}

static enum weir_exit incident(const struct weir_settings *s) {
    json_t *answer = NULL;
    struct weir_err err;
    int rc = run(s, &answer, &err);
    json_decref(answer);
    return weir_console_end(rc, &err, false);
}

static void describe(FILE *out) {
    fputs("Lists and controls the incidents of a running monitor or hub. The beginning of\n"
          "an ID is enough. Silences also take an address or a prefix in its place.\n"
          "\n"
          "Controls:\n"
          "  list       the open incidents, what is announced, and the silences\n"
          "  ack        someone is on it: no more alerts on it, but for its end\n"
          "  silence    this is normal: no alerts, bans or routes for its subject\n"
          "  unsilence  end a silence early\n"
          "  block      announce its route now, even if weir itself would not\n"
          "  unblock    withdraw its route\n",
          out);
}

const struct weir_command weir_incident_command = {
    .id = WEIR_INCIDENT,
    .arguments = "CONTROL [ID]",
    .summary = "list, acknowledge, silence, block or unblock incidents",
    .describe = describe,
    .examples = "  sudo weir incident list\n"
                "  sudo weir incident ack 3fa9\n"
                "  sudo weir incident silence 192.0.2.0/24 --for 2h --note 'load test'\n"
                "  weir incident unblock 3fa9 --http 192.0.2.5:9347 --token-file token.txt\n",
    .run = incident,
};
