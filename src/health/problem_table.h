/*
 * Turns the symptoms of each second into problems. A problem opens when its symptom has lasted, and closes
 * when the symptom has stayed away, so that one that comes and goes raises one alert.
 */
#pragma once

#include "base/wire_format.h"
#include "model/problem.h"

enum {
    WEIR_PROBLEMS_OF_A_KIND = 32 /* that are followed at a time */
};

struct weir_symptom {
    enum weir_problem_kind kind;
    const char *subject;
    char detail[WEIR_PROBLEM_DETAIL];
    int64_t start; /* when it began, if before now; else 0 */
    bool is_due;   /* the problem opens without delay */
};

/* Initialise to zeros, and set the first three members. The owner frees `items`. */
struct weir_problem_table {
    const struct weir_problem_options *options;
    void (*on_change)(void *context, const struct weir_problem *p); /* it has opened or closed */
    void *context;

    int64_t now;  /* the time of day */
    double clock; /* seconds on a clock that is never set */
    struct weir_followed_problem {
        struct weir_problem problem;
        double first_seen, last_seen; /* by `clock` */
        unsigned sightings;
        bool has_opened;
    } * items;
    size_t count, capacity;
};

/* Moves the clocks. Call it before the symptoms of a second are added. */
void weir_problem_table_advance(struct weir_problem_table *t, int64_t now, double elapsed_seconds);
void weir_problem_table_add(struct weir_problem_table *t, const struct weir_symptom *symptom);

/* Closes the problems whose symptoms have stayed away, or that are ignored. Call it after the symptoms. */
void weir_problem_table_expire(struct weir_problem_table *t);

/* If the problem is open, keeps it open for now, and returns true. */
bool weir_problem_table_keep(struct weir_problem_table *t, enum weir_problem_kind kind, const char *subject);

/* Ends a problem at once, if there is one. */
void weir_problem_table_end(struct weir_problem_table *t, enum weir_problem_kind kind, const char *subject,
                            enum weir_problem_state outcome);

/* Takes over a problem that an earlier run left open. */
void weir_problem_table_inherit(struct weir_problem_table *t, const struct weir_problem *p);

/* Returns the open problems, in the order in which they were first seen. The caller frees them. */
struct weir_problem *weir_problem_table_list(const struct weir_problem_table *t, size_t *count);

void weir_problem_wire(struct weir_wire *w, struct weir_problem *p);
