#include "cli/command_id.h"

#include <stddef.h>
#include <strings.h>

#include "base/macros.h"

static const struct {
    enum weir_command_id id;
    const char *name;
} names[] = {
    {WEIR_ANALYZE, "analyze"},   {WEIR_MONITOR, "monitor"},   {WEIR_REPORT, "report"}, {WEIR_SERVE, "serve"},
    {WEIR_SERVICES, "services"}, {WEIR_INDEX, "index"},       {WEIR_SEARCH, "search"}, {WEIR_HUB, "hub"},
    {WEIR_SYNTH, "synth"},       {WEIR_INCIDENT, "incident"}, {WEIR_QUERY, "query"},
};

enum weir_command_id weir_command_id_named(const char *name) {
    for (size_t i = 0; name && i < WEIR_LEN(names); i++)
        if (strcasecmp(names[i].name, name) == 0)
            return names[i].id;
    return WEIR_NO_COMMAND;
}

const char *weir_command_name(enum weir_command_id id) {
    for (size_t i = 0; i < WEIR_LEN(names); i++)
        if (names[i].id == id)
            return names[i].name;
    return "";
}
