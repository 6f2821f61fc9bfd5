/* Fuzz targets for what users write: lists of networks, settings and services, and requests to the API. */
#include "fuzz.h"

#include <stdlib.h>

#include "detect/candidate_log.h"
#include "input/lists/network_settings_file.h"
#include "input/lists/networks_file.h"
#include "input/lists/service_list_file.h"
#include "output/http/api.h"

static void read_as_settings(const char *path) {
    struct weir_networks networks = {0};
    struct weir_addr address = weir_addr_v4(0x0a000000);
    struct weir_err err;
    weir_networks_add(&networks, weir_prefix_of(address, 8), "office");
    weir_networks_add(&networks, weir_prefix_of(address, 16), "lab [2]");
    weir_networks_finish(&networks);
    weir_network_settings_read(&networks, path, &err);
    weir_networks_free(&networks);
}

void fuzz_lists(struct weir_cur input) {
    const char *path = fuzz_path(input);
    struct weir_networks networks = {0};
    struct weir_service_list services = {0};
    struct weir_err err;
    if (weir_networks_read(&networks, path, &err) == WEIR_OK)
        for (size_t i = 0; i < networks.count; i++)
            if (!weir_networks_find(&networks, networks.items[i].prefix))
                abort();
    weir_networks_free(&networks);
    weir_service_list_read(&services, path, &err);
    free(services.items);
    read_as_settings(path);
}

static const char *parameter(void *request, const char *name) {
    const struct weir_cur *all = request;
    size_t n = strlen(name);
    for (const char *at = (const char *)all->at; at < (const char *)all->at + all->left; at += strlen(at) + 1)
        if (strncmp(at, name, n) == 0 && at[n] == '=')
            return at + n + 1;
    return NULL;
}

/* The input is a path, then name=value parameters, with zero bytes between. $WEIR_FUZZ_STORE is the store. */
void fuzz_api(struct weir_cur input) {
    char *text = memcpy(calloc(input.left + 1, 1), input.at, input.left);
    const char *store = getenv("WEIR_FUZZ_STORE"), *type;
    struct weir_cur all = weir_cur_over((uint8_t *)text, input.left);
    struct weir_lists *lists;
    struct weir_live_state live;
    struct weir_err err;
    if (!store || weir_lists_read(&lists, &(struct weir_list_files){0}, &err) != WEIR_OK)
        abort();
    weir_live_state_open(&live, lists, "store", "");
    live.zoom.possible = true;
    live.candidates = weir_candidate_log_new(NULL);
    const struct weir_api api = {{{store}, 1}, &live, FUZZ_REPORT, &(struct weir_input_options){0}};
    weir_api_answer(&api, &(struct weir_request){text, parameter(&all, "post") != NULL, parameter, &all},
                    fuzz_sink, &type, &err);
    weir_live_state_close(&live);
    weir_lists_release(lists);
    free(text);
}
