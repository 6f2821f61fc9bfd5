/* Reproduces the five papers' figures: papers FOLDER [FLOW FILE]. The curves go in FOLDER/papers. */
#include <sys/stat.h>
#include <unistd.h>

#include "papers.h"

int main(int argc, char **argv) {
    struct traffic all[2] = {generate_traffic(800000, 1),
                             argc > 2 ? read_traffic(argv[2]) : (struct traffic){0}};
    if (argc < 2 || chdir(argv[1]) != 0 || (mkdir("papers", 0777) != 0 && access("papers", W_OK) != 0) ||
        chdir("papers") != 0)
        return 2;
    printf("%-62s%-16s%s\n", "", "published", "measured");
    bitmaps();
    bloom();
    for (const struct traffic *t = all; t < all + 2 && t->count; t++) {
        triggered(t);
        superpoints(t);
        prefixes(t);
        changes(t);
        votes(t);
    }
    printf("\nThe curves are in %s/papers.%s\n", argv[1],
           all[1].count ? "" : " There were no real flows to use.");
    free(all[0].flows);
    free(all[1].flows);
    return 0;
}
