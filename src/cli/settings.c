#include "cli/settings.h"

#include <getopt.h>
#include <sched.h>
#include <string.h>

#include "base/timestamp.h"
#include "cli/options.h"

enum {
    MOST_OPTIONS = 128,
    FIRST_LONG = 256, /* getopt's code for row 0 */
    HELP_COLUMN = 26,
    HELP_WIDTH = 80,
};

static unsigned usual_threads(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)WEIR_MIN(CPU_COUNT(&cores), 4) : 1;
}

static struct weir_settings defaults(void) {
    return (struct weir_settings){
        .report = {.top = 10, .min_share = 0.01, .min_spread = 100},
        .engine = {.memory = WEIR_DEFAULT_MEMORY,
                   .window = 10 * WEIR_SECOND,
                   .threads = usual_threads(),
                   .detect = {.strictness = 1, .interval = 300 * WEIR_SECOND}},
    };
}

static int apply(struct weir_settings *s, const struct weir_option *o, const char *text,
                 struct weir_err *err) {
    if (o->format && s->format && o->format != s->format)
        return weir_err_set(err, WEIR_EUSAGE, "--%s: choose only one of --json, --ndjson and --csv", o->name);
    if (o->format)
        s->format = o->format;
    if (o->kind && !o->kind->parse(text, (char *)s + o->offset))
        return weir_err_set(err, WEIR_EUSAGE, "--%s '%s': expected %s", o->name, text, o->kind->expected);
    return WEIR_OK;
}

/* The command's options in getopt's terms. */
struct grammar {
    struct option longs[MOST_OPTIONS];
    char letters[2 * MOST_OPTIONS];
};

static void describe(struct grammar *g, enum weir_command_id command) {
    struct option *next = g->longs;
    char *letter = g->letters;
    *g = (struct grammar){0};
    *letter++ = ':';
    for (size_t i = 0; i < weir_option_count; i++) {
        const struct weir_option *o = &weir_options[i];
        if (!(o->commands & command))
            continue;
        *next++ =
            (struct option){o->name, o->value ? required_argument : no_argument, NULL, FIRST_LONG + (int)i};
        if (o->letter)
            *letter++ = o->letter;
        if (o->letter && o->value)
            *letter++ = ':';
    }
}

static const struct weir_option *option_for(int code, enum weir_command_id command) {
    if (code >= FIRST_LONG)
        return &weir_options[code - FIRST_LONG];
    for (size_t i = 0; code && i < weir_option_count; i++)
        if (weir_options[i].letter == code && (weir_options[i].commands & command))
            return &weir_options[i];
    return NULL;
}

static int complain(enum weir_command_id command, char **argv, struct weir_err *err) {
    const struct weir_option *o = option_for(optopt, command);
    if (o)
        return weir_err_set(err, WEIR_EUSAGE, "--%s: expected %s", o->name,
                            o->value ? o->kind->expected : "no value");
    const char letter[] = {'-', (char)optopt, '\0'};
    return weir_err_set(err, WEIR_EUSAGE, "unknown option '%s'; 'weir %s --help' lists them",
                        optopt ? letter : argv[optind - 1], argv[0]);
}

int weir_settings_parse(struct weir_settings *s, enum weir_command_id command, int argc, char **argv,
                        struct weir_err *err) {
    struct grammar g;
    describe(&g, command);
    *s = defaults();
    optind = 0;
    for (int code; (code = getopt_long(argc, argv, g.letters, g.longs, NULL)) != -1;) {
        const struct weir_option *o = option_for(code, command);
        int rc = o ? apply(s, o, optarg, err) : complain(command, argv, err);
        if (rc != WEIR_OK)
            return rc;
    }
    s->arguments = argv + optind;
    s->argument_count = (size_t)(argc - optind);
    return WEIR_OK;
}

void weir_settings_help(enum weir_command_id command, FILE *out) {
    for (const struct weir_option *o = weir_options; o < weir_options + weir_option_count; o++) {
        if (!(o->commands & command))
            continue;
        int column = o->letter ? fprintf(out, "  -%c, ", o->letter) : fprintf(out, "  ");
        column += fprintf(out, "--%s %s", o->name, o->value ? o->value : "");
        for (const char *word = o->help; *word; word += strspn(word, " ")) {
            int length = (int)strcspn(word, " ");
            if (column + 1 + length > HELP_WIDTH)
                column = fprintf(out, "\n") - 1;
            column += fprintf(out, "%*s%.*s", WEIR_MAX(HELP_COLUMN - column, 1), "", length, word);
            word += length;
        }
        fputc('\n', out);
    }
}
