#include "output/notify/problem_alert.h"

#include "output/render/json_values.h"
#include "output/render/status.h"

const char *weir_problem_event_name(const struct weir_problem *p) {
    return p->state == WEIR_PROBLEM_OPEN ? "problem" : "problem_end";
}

char *weir_problem_sentence(const struct weir_problem *p, char out[WEIR_PROBLEM_TEXT]) {
    static const char *const outcomes[] = {
        [WEIR_PROBLEM_OVER] = "Over",
        [WEIR_PROBLEM_IGNORED] = "Ignored",
        [WEIR_PROBLEM_RETIRED] = "Not expected back",
    };
    char headline[WEIR_PROBLEM_HEADLINE];
    weir_problem_headline(p, headline);
    if (p->state == WEIR_PROBLEM_OPEN)
        snprintf(out, WEIR_PROBLEM_TEXT, "%s, since %s UTC. %s", headline, weir_show_time(p->start).text,
                 p->detail);
    else
        snprintf(out, WEIR_PROBLEM_TEXT, "%s: %s, for %s", outcomes[p->state], headline,
                 weir_show_duration((p->end - p->start) / WEIR_SECOND * WEIR_SECOND).text);
    return out;
}

char *weir_problem_link(const struct weir_problem_alert *a, char out[WEIR_LINK_TEXT]) {
    return weir_dashboard_link(a->options, "health", out);
}

char *weir_problem_alert_json(const struct weir_problem_alert *a) {
    char sentence[WEIR_PROBLEM_TEXT], link[WEIR_LINK_TEXT];
    return weir_json_text(json_pack("{si ss so ss sb ss ss* so}", "schema", 1, "event",
                                    weir_problem_event_name(a->problem), "time", weir_json_time(a->time),
                                    "sensor", a->options->sensor, "test", 0, "text",
                                    weir_problem_sentence(a->problem, sentence), "url",
                                    weir_problem_link(a, link), "problem", weir_problem_json(a->problem)));
}
