/* Fuzz targets for what users write: lists of networks, settings and services, and requests to the API. */
#include "fuzz.h"

#include <stdlib.h>

#include "detect/candidate_log.h"
#include "input/lists/interface_names_file.h"
#include "input/lists/network_settings_file.h"
#include "input/lists/networks_file.h"
#include "input/lists/service_list_file.h"
#include "output/control/control_json.h"
#include "output/http/access.h"
#include "output/http/api.h"
#include "output/render/json_report.h"

#define FUZZ_TOKEN "0123456789abcdef"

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
    if (weir_networks_read(&networks, path, (struct weir_notices){0}, &err) == WEIR_OK)
        for (size_t i = 0; i < networks.count; i++)
            if (!weir_networks_find(&networks, networks.items[i].prefix))
                abort();
    weir_networks_free(&networks);
    weir_service_list_read(&services, path, (struct weir_notices){0}, &err);
    for (const struct weir_service_entry *s = services.items; s && s < services.items + services.count; s++)
        if (s->low > s->high || s->hosts.len > weir_addr_bits(s->hosts.addr))
            abort();
    free(services.items);
    read_as_settings(path);
    struct weir_interface_names *names = NULL;
    weir_interface_names_read(&names, path, (struct weir_notices){0}, &err);
    weir_interface_names_free(names);
}

static const char *parameter(void *request, const char *name) {
    const struct weir_cur *all = request;
    size_t n = strlen(name);
    for (const char *at = (const char *)all->at; at < (const char *)all->at + all->left; at += strlen(at) + 1)
        if (strncmp(at, name, n) == 0 && at[n] == '=')
            return at + n + 1;
    return NULL;
}

static const char *header(struct weir_cur *request, const char *name) {
    const char *value = parameter(request, name);
    return value ? value : "";
}

/* No control may pass without the token. */
static void check_access(struct weir_cur *request, bool is_post) {
    const struct weir_string_list hosts = {{"weir.example"}, 1};
    struct weir_access access = {&hosts, FUZZ_TOKEN, parameter(request, "guarded") != NULL, true};
    const struct weir_request_head head = {
        .method = is_post ? "POST" : "GET",
        .path = (const char *)request->at,
        .host = header(request, "Host"),
        .origin = header(request, "Origin"),
        .fetch_site = header(request, "Sec-Fetch-Site"),
        .content_type = header(request, "Content-Type"),
        .content_length = header(request, "Content-Length"),
        .transfer_encoding = header(request, "Transfer-Encoding"),
        .authorization = header(request, "Authorization"),
        .password = parameter(request, "password"),
    };
    struct weir_err err;
    if (weir_access_check(&access, &head, &err) == 0 && weir_api_is_control(head.path, is_post) &&
        !strstr(head.authorization, FUZZ_TOKEN) && strcmp(header(request, "password"), FUZZ_TOKEN) != 0)
        abort();
}

/* The input, taken as a saved control. What is read from it must be fit for JSON. */
static void restore_control(struct weir_cur input) {
    struct weir_wire w = weir_wire_over(input.at, input.left);
    struct weir_control control = {0};
    weir_control_wire(&w, &control);
    if (!w.bad && !weir_json_write(weir_control_json(&control), 0, fuzz_sink))
        abort();
}

/* A control is parsed, and its incident is looked up; the closed queue then refuses it. */
static void answer(struct weir_api *api, const struct weir_request *request, bool with_controls) {
    struct weir_controls controls = {.queue = {WEIR_LOCK_INIT, .closed = true}};
    const char *type;
    struct weir_err err;
    api->live_state->controls = with_controls ? &controls : NULL;
    weir_api_answer(api, request, fuzz_sink, &type, &err);
    api->live_state->controls = NULL;
}

/* The input is a path, then parameters and headers as name=value, with zero bytes between. $WEIR_FUZZ_STORE
 * is the store. */
void fuzz_api(struct weir_cur input) {
    char *text = memcpy(calloc(input.left + 1, 1), input.at, input.left);
    const char *store = getenv("WEIR_FUZZ_STORE");
    struct weir_cur all = weir_cur_over((uint8_t *)text, input.left);
    struct weir_lists *lists;
    struct weir_live_state live;
    struct weir_err err;
    if (!store || weir_lists_read(&lists, &(struct weir_list_files){0}, &err) != WEIR_OK)
        abort();
    weir_live_state_open(&live, lists, "store", "");
    live.zoom.possible = true;
    live.candidates = weir_candidate_log_new(NULL);
    struct weir_api api = {{{store}, 1}, &live, FUZZ_REPORT, &(struct weir_input_options){0}};
    bool is_post = parameter(&all, "post") != NULL;
    check_access(&all, is_post);
    restore_control(input);
    answer(&api, &(struct weir_request){text, is_post, parameter, &all}, weir_api_is_control(text, is_post));
    weir_live_state_close(&live);
    weir_lists_release(lists);
    free(text);
}
