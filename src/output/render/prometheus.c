#include "output/render/prometheus.h"

#include <inttypes.h>
#include <string.h>

void weir_metric_header(FILE *out, const char *name, const char *help) {
    fprintf(out, "# HELP weir_%s %s\n# TYPE weir_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

void weir_metric_sample(FILE *out, const char *name, const char *const *labels, uint64_t value) {
    fprintf(out, "weir_%s", name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        fprintf(out, "%c%s=\"", i ? ',' : '{', labels[i]);
        for (const char *c = labels[i + 1]; *c; c++)
            fprintf(out, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
        fputc('"', out);
    }
    fprintf(out, "%s %" PRIu64 "\n", labels ? "}" : "", value);
}
