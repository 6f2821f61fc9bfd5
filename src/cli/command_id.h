/* The commands' ids and names, which the options and the configuration file need without the commands. */
#pragma once

/* Each id is a bit, so that an option can name the set of commands that take it. */
enum weir_command_id {
    WEIR_NO_COMMAND = 0,
    WEIR_ANALYZE = 1 << 0,
    WEIR_SYNTH = 1 << 1,
    WEIR_MONITOR = 1 << 2,
    WEIR_REPORT = 1 << 3,
    WEIR_SERVE = 1 << 4,
    WEIR_INDEX = 1 << 5,
    WEIR_SEARCH = 1 << 6,
    WEIR_SERVICES = 1 << 7,
    WEIR_HUB = 1 << 8,
    WEIR_INCIDENT = 1 << 9,
    WEIR_QUERY = 1 << 10,
};

/* Ignores case. Returns WEIR_NO_COMMAND if `name` is NULL or unknown. */
enum weir_command_id weir_command_id_named(const char *name);

/* Returns the name that the user types, or "" for WEIR_NO_COMMAND. */
const char *weir_command_name(enum weir_command_id id);
