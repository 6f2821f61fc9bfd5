#include "cli/incident_list.h"

#include <string.h>

#include "base/text.h"
#include "base/time_range.h"

enum {
    INDENT = 4,
    FIELD_TEXT = 1024,
};

struct field {
    char text[FIELD_TEXT];
};

/* A member's text, or "". It comes from a socket, so it is cleaned before it reaches the terminal. */
static struct field text_of(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    struct field out;
    snprintf(out.text, sizeof out.text, "%s", text ? text : "");
    weir_text_clean(out.text);
    return out;
}

/* A member's time as "2026-03-14 15:09:26 CET", or "". */
static struct field time_of(const json_t *object, const char *key) {
    struct field out = text_of(object, key);
    int64_t time, end;
    struct weir_err ignored;
    if (weir_time_range_parse(out.text, NULL, "", &time, &end, &ignored) == WEIR_OK)
        snprintf(out.text, sizeof out.text, "%s", weir_show_time_and_zone(time).text);
    return out;
}

static bool has(const json_t *object, const char *key, const char *text) {
    return strcmp(text_of(object, key).text, text) == 0;
}

static void print_route(const json_t *route, const struct weir_terminal *term) {
    static const char *const states[][2] = {
        {"announced", "Announced"},
        {"waiting", "Waiting for room under --bgp-max-routes"},
        {"refused", "Refused by ExaBGP"},
        {"pending", "Waiting for ExaBGP"},
        {"dry-run", "Only logged, in a dry run,"},
    };
    struct field held = time_of(route, "held_until"), answer = text_of(route, "answer");
    const char *state = "In an unknown state";
    for (size_t i = 0; i < WEIR_LEN(states); i++)
        state = has(route, "state", states[i][0]) ? states[i][1] : state;
    weir_terminal_print(term, has(route, "state", "refused") ? WEIR_ALARM : WEIR_PLAIN, INDENT,
                        "%s since %s%s%s%s%s%s", state, time_of(route, "since").text,
                        json_is_true(json_object_get(route, "manual")) ? ", by hand" : "",
                        *held.text ? ", held at least until " : "", held.text, *answer.text ? ": " : "",
                        answer.text);
    fprintf(term->out, "%*s%s\n", INDENT + 2, "", text_of(route, "command").text);
}

static void print_routes(const json_t *routes, const struct weir_terminal *term) {
    for (size_t i = 0; i < json_array_size(routes); i++)
        print_route(json_array_get(routes, i), term);
}

static void print_incident(const json_t *i, bool has_bgp, const struct weir_terminal *term) {
    const json_t *routes = json_object_get(i, "routes");
    struct field name = text_of(i, "name"), acknowledged = time_of(i, "acknowledged"),
                 silenced = time_of(json_object_get(i, "silence"), "until"), advice = text_of(i, "advice");
    weir_terminal_print(term, WEIR_BOLD, 0, "%s  %s%s%s%s%s", text_of(i, "id").text,
                        text_of(i, "headline").text, *name.text ? " (" : "", name.text, *name.text ? ")" : "",
                        has(i, "confidence", "low") ? ", low confidence" : "");
    weir_terminal_print(term, WEIR_PLAIN, INDENT, "Open since %s%s%s%s%s", time_of(i, "start").text,
                        *acknowledged.text ? "; acknowledged " : "", acknowledged.text,
                        *silenced.text ? "; silenced until " : "", silenced.text);
    if (*advice.text)
        weir_terminal_print(term, WEIR_PLAIN, INDENT, "%s", advice.text);
    if (has_bgp && has(i, "kind", "flood") && json_array_size(routes) == 0)
        weir_terminal_print(term, WEIR_FAINT, INDENT, "Nothing is announced");
    print_routes(routes, term);
}

static bool is_listed(const json_t *incidents, const char *id) {
    for (size_t i = 0; i < json_array_size(incidents); i++)
        if (has(json_array_get(incidents, i), "id", id))
            return true;
    return false;
}

/* The routes of one incident follow each other. */
static void print_held_routes(const json_t *routes, const json_t *open, const struct weir_terminal *term) {
    for (size_t i = 0; i < json_array_size(routes); i++) {
        const json_t *route = json_array_get(routes, i);
        struct field id = text_of(route, "incident");
        if (is_listed(open, id.text))
            continue;
        if (i == 0 || !has(json_array_get(routes, i - 1), "incident", id.text))
            weir_terminal_print(term, WEIR_BOLD, 0,
                                "%s  The flood against %s is over, or hidden by its route", id.text,
                                text_of(route, "subject").text);
        print_route(route, term);
    }
}

static void print_silences(const json_t *silences, const struct weir_terminal *term) {
    if (json_array_size(silences))
        weir_terminal_heading(term, "Silences", "");
    for (size_t i = 0; i < json_array_size(silences); i++) {
        const json_t *s = json_array_get(silences, i);
        struct field note = text_of(s, "note");
        weir_terminal_print(term, WEIR_PLAIN, INDENT, "%s until %s%s%s", text_of(s, "subject").text,
                            time_of(s, "until").text, *note.text ? ": " : "", note.text);
    }
}

void weir_incident_list_print(const json_t *answer, const struct weir_terminal *term) {
    const json_t *incidents = json_object_get(answer, "incidents");
    if (json_array_size(incidents) == 0)
        weir_terminal_print(term, WEIR_PLAIN, 0, "No incident is open.");
    for (size_t i = 0; i < json_array_size(incidents); i++)
        print_incident(json_array_get(incidents, i), !has(answer, "bgp", "off"), term);
    print_held_routes(json_object_get(answer, "routes"), incidents, term);
    print_silences(json_object_get(answer, "silences"), term);
}

void weir_control_result_print(const json_t *answer, const struct weir_terminal *term) {
    fprintf(term->out, "%s\n", text_of(answer, "text").text);
    print_routes(json_object_get(answer, "routes"), term);
}
