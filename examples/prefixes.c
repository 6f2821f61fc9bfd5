/*
 * Reads IPv4 addresses, and lists the prefixes that hold a tenth of them, not counting listed sub-prefixes.
 */
#include <arpa/inet.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <weir/hhh.h>

int main(void) {
    const struct weir_hhh_options options = {.size = sizeof options, .stride = 4, .epsilon = 0.01};
    struct weir_sketch *trie;
    struct weir_hhh_cluster *heavy = NULL;
    struct weir_hhh_key key = {0};
    char text[64];
    size_t count = 0;
    int status = weir_hhh_new(&trie, &options);
    while (status == WEIR_OK && scanf("%63s", text) == 1)
        if (inet_pton(AF_INET, text, key.src) == 1)
            status = weir_hhh_add(trie, &key, NULL, 1);
    if (status == WEIR_OK)
        status = weir_hhh_list(trie, 0.1, 1, &heavy, &count);
    for (size_t i = 0; i < count; i++)
        printf("%s/%u %" PRIu64 "\n", inet_ntop(AF_INET, heavy[i].key.src, text, sizeof text),
               heavy[i].key.src_length, heavy[i].weight.value);
    if (status != WEIR_OK)
        fprintf(stderr, "%s\n", weir_status_message(status));
    free(heavy);
    weir_sketch_free(trie);
    return status != WEIR_OK;
}
