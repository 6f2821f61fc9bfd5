#include <string.h>

#include "cli/command.h"
#include "cli/console.h"

static const struct weir_command *const commands[] = {&weir_analyze_command, &weir_synth_command};

static void overview(FILE *out) {
    fputs("weir reads network traffic in fixed memory and says what is going on.\n\n"
          "Usage: weir COMMAND [OPTIONS] ...\n\nCommands:\n",
          out);
    for (size_t i = 0; i < WEIR_LEN(commands); i++)
        fprintf(out, "  %-10s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nExamples:\n"
          "  weir analyze capture.pcap\n"
          "  weir synth demo -o - | weir analyze -\n\n"
          "'weir COMMAND --help' lists its options. 'weir --version' gives the version.\n",
          out);
}

static void help(const struct weir_command *c, FILE *out) {
    fprintf(out, "Usage: weir %s [OPTIONS] %s\n\n", c->name, c->arguments);
    c->explain(out);
    fputs("\nOptions (defaults in brackets):\n", out);
    weir_settings_help(c->id, out);
    fprintf(out, "\nExamples:\n%s\nExit status: 0 done, 1 failed, 2 wrong usage.\n", c->examples);
}

static const struct weir_command *command_named(const char *name) {
    for (size_t i = 0; name && i < WEIR_LEN(commands); i++)
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
    return NULL;
}

static enum weir_exit run(const struct weir_command *command, int argc, char **argv) {
    struct weir_settings settings;
    struct weir_err err;
    if (weir_settings_parse(&settings, command->id, argc, argv, &err) != WEIR_OK)
        return weir_console_fail(&err);
    if (!settings.help)
        return command->run(&settings);
    help(command, stdout);
    return WEIR_EXIT_OK;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        overview(stderr);
        return WEIR_EXIT_USAGE;
    }
    const char *word = argv[1];
    if (command_named(word))
        return (int)run(command_named(word), argc - 1, argv + 1);
    if (strcmp(word, "--version") == 0) {
        puts("weir " WEIR_VERSION);
    } else if (strcmp(word, "help") == 0 && command_named(argv[2])) {
        help(command_named(argv[2]), stdout);
    } else if (strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
        overview(stdout);
    } else {
        weir_console_say("unknown command '%s'; try 'weir analyze FILE', or 'weir --help'", word);
        return WEIR_EXIT_USAGE;
    }
    return WEIR_EXIT_OK;
}
