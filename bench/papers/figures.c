/* Printing figures, and drawing curves. */
#include <stdarg.h>

#include "papers.h"

enum {
    LEFT = 60,
    TOP = 40,
    WIDTH = 460,
    HEIGHT = 280
};

void heading(const char *title, const struct traffic *traffic) {
    printf("\n%s", title);
    if (traffic)
        printf(", on %zu %s flows", traffic->count, traffic->name);
    putchar('\n');
}

void figure(const char *what, const char *published, const char *measured, ...) {
    va_list args;
    va_start(args, measured);
    printf("  %-60s%-16s", what, published);
    vprintf(measured, args);
    putchar('\n');
    fflush(stdout);
    va_end(args);
}

static double x_of(const struct plot *p, size_t i) {
    return LEFT + WIDTH * log(p->xs[i] / p->xs[0]) / log(p->xs[p->points - 1] / p->xs[0]);
}

static void draw(const struct plot *p, double most, FILE *out) {
    static const char *const colours[MAX_CURVES] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                    "#e69f00", "#56b4e9", "#000",    "#888"};
    fprintf(
        out,
        "<svg xmlns='http://www.w3.org/2000/svg' width='760' height='370' font-family='sans-serif' "
        "font-size='12'>\n"
        "<rect width='100%%' height='100%%' fill='#fff'/><text x='%d' y='22' font-size='14'>%s: %s</text>\n"
        "<text x='%d' y='360' text-anchor='middle'>%s</text>\n",
        LEFT, p->title, p->y, LEFT + WIDTH / 2, p->x);
    for (int i = 0; i <= 4; i++)
        fprintf(out,
                "<path d='M%d %d h%d' stroke='#ddd'/><text x='%d' y='%d' text-anchor='end'>%.3g</text>\n",
                LEFT, TOP + HEIGHT * i / 4, WIDTH, LEFT - 6, TOP + 4 + HEIGHT * i / 4, most * (4 - i) / 4);
    for (size_t i = 0; i < p->points; i++)
        fprintf(out, "<text x='%.0f' y='%d' text-anchor='middle'>%g</text>\n", x_of(p, i), TOP + HEIGHT + 18,
                p->xs[i]);
    for (int c = 0; c < MAX_CURVES && p->curves[c].name; c++) {
        fprintf(out,
                "<text x='%d' y='%d' fill='%s'>%s</text><polyline fill='none' stroke-width='2' stroke='%s' "
                "points='",
                LEFT + WIDTH + 14, TOP + 10 + 18 * c, colours[c], p->curves[c].name, colours[c]);
        for (size_t i = 0; i < p->points; i++)
            if (!isnan(p->curves[c].ys[i]))
                fprintf(out, "%.0f,%.0f ", x_of(p, i), TOP + HEIGHT * (1 - p->curves[c].ys[i] / most));
        fputs("'/>\n", out);
    }
    fputs("</svg>\n", out);
}

void plot(const struct plot *p, const struct traffic *traffic) {
    char name[64];
    double most = 1e-9;
    printf("  %s, by %s\n    %-30s", p->y, p->x, "");
    for (size_t i = 0; i < p->points; i++)
        printf("%8g", p->xs[i]);
    for (const struct curve *c = p->curves; c < p->curves + MAX_CURVES && c->name; c++) {
        printf("\n    %-30s", c->name);
        for (size_t i = 0; i < p->points; i++) {
            isnan(c->ys[i]) ? printf("%8s", "-") : printf("%8.2f", c->ys[i]);
            most = fmax(most, c->ys[i]);
        }
    }
    putchar('\n');
    snprintf(name, sizeof name, "%s-%s.svg", p->file, traffic ? traffic->name : "synthetic");
    FILE *out = fopen(name, "we");
    if (out)
        draw(p, ceil(most), out);
    must(out && fclose(out) == 0 ? WEIR_OK : WEIR_EIO);
}
