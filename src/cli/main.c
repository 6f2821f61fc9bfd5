/* The program's entry: finds the command, parses its options and runs it, or prints help. */
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/console.h"

static const struct weir_command *const commands[] = {
    &weir_analyze_command, &weir_monitor_command,  &weir_incident_command, &weir_report_command,
    &weir_serve_command,   &weir_services_command, &weir_index_command,    &weir_search_command,
    &weir_query_command,   &weir_hub_command,      &weir_synth_command};

static void overview(FILE *out) {
    fputs("weir reads network traffic in fixed memory and says what is going on.\n\n"
          "Usage: weir COMMAND [OPTIONS] ...\n\nCommands:\n",
          out);
    for (size_t i = 0; i < WEIR_LEN(commands); i++)
        fprintf(out, "  %-10s%s\n", weir_command_name(commands[i]->id), commands[i]->summary);
    fputs("\nExamples:\n"
          "  weir analyze capture.pcap\n"
          "  sudo weir monitor -i eth0\n"
          "  weir report --from 2h\n"
          "  weir synth demo -o - | weir analyze -\n\n"
          "'weir COMMAND --help' lists its options. 'weir --version' gives the version.\n",
          out);
}

static void help(const struct weir_command *c, FILE *out) {
    fprintf(out, "Usage: weir %s [OPTIONS]%s%s\n\n", weir_command_name(c->id), c->arguments ? " " : "",
            c->arguments ? c->arguments : "");
    c->describe(out);

    weir_settings_help(c->id, out);
    fprintf(out, "\nExamples:\n%s\nDefaults are in brackets. Exit status: 0 done, 1 failed, 2 wrong usage.\n",
            c->examples);
}

/* Returns NULL if `name` is NULL or unknown. */
static const struct weir_command *find_command(const char *name) {
    enum weir_command_id id = weir_command_id_named(name);
    for (size_t i = 0; i < WEIR_LEN(commands); i++)
        if (commands[i]->id == id)
            return commands[i];
    return NULL;
}

static enum weir_exit refuse_argument(const struct weir_command *c, const char *argument) {
    weir_console_print("'%s': %s takes only options; 'weir %s --help' lists them", argument,
                       weir_command_name(c->id), weir_command_name(c->id));
    return WEIR_EXIT_USAGE;
}

static enum weir_exit run(const struct weir_command *command, int argc, char **argv) {
    struct weir_settings *settings;
    struct weir_err err;
    enum weir_exit status = WEIR_EXIT_OK;
    if (weir_settings_parse(&settings, command->id, argc, argv, &err) != WEIR_OK)
        status = weir_console_fail(&err);
    else if (settings->help)
        help(command, stdout);
    else if (settings->argument_count && !command->arguments)
        status = refuse_argument(command, settings->arguments[0]);
    else
        status = command->run(settings);
    weir_settings_free(settings);
    return status;
}

/*
 * Opens /dev/null in place of each standard descriptor that is closed. Otherwise a file or a socket would get
 * its number, and with it the output. Reading standard input and writing standard output still fail.
 */
static bool reserve_standard_descriptors(void) {
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd == STDOUT_FILENO ? O_RDONLY : O_WRONLY) != fd)
            return false;
    return true;
}

int main(int argc, char **argv) {
    if (!reserve_standard_descriptors()) {
        weir_console_print("a standard descriptor is closed, and /dev/null cannot be opened in its place");
        return WEIR_EXIT_FAILED;
    }
    signal(SIGXFSZ, SIG_IGN); /* a file size limit then acts like a full disk */
    if (argc < 2) {
        overview(stderr);
        return WEIR_EXIT_USAGE;
    }
    const char *word = argv[1];
    if (find_command(word))
        return (int)run(find_command(word), argc - 1, argv + 1);
    if (strcmp(word, "--version") == 0) {
        puts("weir " WEIR_VERSION);
    } else if (strcmp(word, "help") == 0 && find_command(argv[2])) {
        help(find_command(argv[2]), stdout);
    } else if (strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
        overview(stdout);
    } else {
        weir_console_print("unknown command '%s'; try 'weir analyze FILE', or 'weir --help'", word);
        return WEIR_EXIT_USAGE;
    }
    return WEIR_EXIT_OK;
}
