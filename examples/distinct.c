/* Counts the distinct words of its input in 11 KiB: cc distinct.c $(pkg-config --cflags --libs weir) */
#include <inttypes.h>
#include <stdio.h>

#include <weir/bitmap.h>

int main(void) {
    const struct weir_bitmap_options options = {.size = sizeof options, .key_size = 64, .error = 0.01};
    struct weir_sketch *bitmap;
    struct weir_estimate count;
    int status = weir_bitmap_new(&bitmap, &options);
    if (status != WEIR_OK) {
        fprintf(stderr, "%s\n", weir_status_message(status));
        return 1;
    }
    for (;;) {
        char word[64] = "";
        if (scanf("%63s", word) != 1)
            break;
        weir_bitmap_add(bitmap, word, 1);
    }
    weir_bitmap_count(bitmap, NULL, &count);
    printf("%" PRIu64 " (%" PRIu64 " to %" PRIu64 ")\n", count.value, count.low, count.high);
    weir_sketch_free(bitmap);
    return 0;
}
