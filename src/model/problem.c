#include "model/problem.h"

#include <stdio.h>

static const struct {
    const char *name, *headline; /* the subject follows the headline */
} kinds[WEIR_PROBLEM_KINDS] = {
    [WEIR_SILENT_INPUT] = {"silent_input", "No input from"},
    [WEIR_SILENT_EXPORTER] = {"silent_exporter", "No flows from exporter"},
    [WEIR_SUSTAINED_DROPS] = {"drops", "Input is dropped on"},
    [WEIR_MISSING_TEMPLATES] = {"no_templates", "Data without templates from exporter"},
    [WEIR_FAILING_STORE] = {"failing_store", "History is not being kept in"},
    [WEIR_FAILING_TARGET] = {"failing_target", "Deliveries fail to"},
    [WEIR_SILENT_SENSOR] = {"silent_sensor", "No windows from sensor"},
};

const char *weir_problem_kind_name(enum weir_problem_kind kind) {
    return kinds[kind].name;
}

const char *weir_problem_state_name(enum weir_problem_state state) {
    static const char *const names[] = {"open", "over", "ignored", "retired"};
    return names[state];
}

char *weir_problem_headline(const struct weir_problem *p, char out[WEIR_PROBLEM_HEADLINE]) {
    snprintf(out, WEIR_PROBLEM_HEADLINE, "%s %s", kinds[p->kind].headline, p->subject);
    return out;
}
