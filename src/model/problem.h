/* A problem: something that keeps weir from seeing traffic, from storing it, or from telling anyone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/string_list.h"

/* Stores keep the numbers: add at the end. */
enum weir_problem_kind {
    WEIR_SILENT_INPUT,
    WEIR_SILENT_EXPORTER,
    WEIR_SUSTAINED_DROPS,
    WEIR_MISSING_TEMPLATES,
    WEIR_FAILING_STORE,
    WEIR_FAILING_TARGET,
    WEIR_SILENT_SENSOR,
    WEIR_PROBLEM_KINDS,
};

enum weir_problem_state {
    WEIR_PROBLEM_OPEN,
    WEIR_PROBLEM_OVER,
    WEIR_PROBLEM_IGNORED, /* a reload has put it in --ignore-problem */
    WEIR_PROBLEM_RETIRED, /* its exporter or sensor has been silent for so long that it is not expected back
                           */
};

enum {
    WEIR_PROBLEM_SUBJECT = 104,
    WEIR_PROBLEM_HEADLINE = 160,
    WEIR_PROBLEM_DETAIL = 512,
};

struct weir_problem {
    uint64_t id;
    enum weir_problem_kind kind;
    enum weir_problem_state state;
    int64_t start, end;                 /* `end` is set once it is no longer open */
    char subject[WEIR_PROBLEM_SUBJECT]; /* the input, exporter, target or sensor, as the status names it */
    char detail[WEIR_PROBLEM_DETAIL];   /* whole sentences: what is known, and what to check */
};

struct weir_problem_options {
    int64_t delay;                   /* nanoseconds that any problem must last; 0 for each kind's own */
    struct weir_string_list ignored; /* kinds, subjects, or "all" */
};

/* Problems share the delivery queues with incidents, and their ids are told apart by these bits. */
#define WEIR_PROBLEM_ID_BITS (UINT64_C(0xffffffff) << 32)

static inline bool weir_is_problem_id(uint64_t id) {
    return (id & WEIR_PROBLEM_ID_BITS) == WEIR_PROBLEM_ID_BITS;
}

const char *weir_problem_kind_name(enum weir_problem_kind kind);
const char *weir_problem_state_name(enum weir_problem_state state);

/* Names the problem in a few words, such as "No flows from exporter 192.0.2.1". Returns `out`. */
char *weir_problem_headline(const struct weir_problem *p, char out[WEIR_PROBLEM_HEADLINE]);
