/* Simulates a provider's edge, and writes what one vantage point sees of it. */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "flow_cache.h"
#include "labelled.h"
#include "sflow.h"
#include "traffic.h"

static const char usage[] =
    "Usage: edge [OPTIONS] [EVENT...]\n\n"
    "Writes a pcap of a provider's edge, 198.18.0.0/16 and 2001:db8::/32, with the events one after the\n"
    "other. The same command always gives the same capture.\n\n"
    "  --vantage NAME   packets, ingress or asymmetric: headers of packets (packets)\n"
    "                   flows, sflow-1000, sflow-4096 or netflow-1000: exports, for weir's --exports;\n"
    "                   the seed decides whether they are metered both ways, on ingress, or asymmetric\n"
    "  --metering NAME  both, ingress or asymmetric, whatever the vantage point and the seed say\n"
    "  --seed N         (1)\n"
    "  --link N         ordinary packets a second, both ways, as a mean over the day (3000)\n"
    "  --lead SECONDS   before the first event; with 0, that is already under way (120)\n"
    "  --longest SECONDS  of an event (90)\n"
    "  --duration SECONDS spread the events over this time, and add nightly backups\n"
    "  --least-share X, --most-share X  an event's rate over the link's (0.15, 4)\n"
    "  --least-rate N   of an event, which also always gives 30 samples a second\n"
    "  --sources N      of each flood (drawn)\n"
    "  --output FILE    (standard output)\n"
    "  --truth FILE     the events as JSON, in Unix time: `large` is when one reaches the least rate, and\n"
    "                   `exported` when the flows exported so far first show nine tenths of that rate\n"
    "                   (an event that is already under way starts before the capture)\n"
    "  --labelled DIR   for each event, samples of its packets and of its subject's honest ones\n"
    "  --list           print the events' names and kinds\n";

enum format {
    PACKETS,
    SFLOW,
    FLOWS
};

static const struct vantage {
    const char *name;
    enum format format;
    uint32_t sampling;
    enum metering metering; /* of packets */
} vantages[] = {
    {"packets", PACKETS, 1, BOTH_WAYS},
    {"ingress", PACKETS, 1, INGRESS_ONLY},
    {"asymmetric", PACKETS, 1, ASYMMETRIC},
    {"flows", FLOWS, 1},
    {"sflow-1000", SFLOW, 1000},
    {"sflow-4096", SFLOW, 4096},
    {"netflow-1000", FLOWS, 1000},
};

struct request {
    const struct vantage *vantage;
    const char *metering, *output, *truth, *labelled;
};

static const struct kind *const all_kinds[] = {attack_kinds, surge_kinds};

static void list_kinds(void) {
    for (size_t i = 0; i < WEIR_LEN(all_kinds); i++)
        for (const struct kind *k = all_kinds[i]; k->name; k++)
            printf("%s %s\n", k->name, category_names[k->category]);
}

static const struct kind *kind_named(const char *name) {
    for (size_t i = 0; i < WEIR_LEN(all_kinds); i++)
        for (const struct kind *k = all_kinds[i]; k->name; k++)
            if (!strcmp(k->name, name))
                return k;
    errx(2, "no event is called %s; see --list", name);
}

static const struct vantage *vantage_named(const char *name) {
    for (size_t i = 0; i < WEIR_LEN(vantages); i++)
        if (!strcmp(vantages[i].name, name))
            return &vantages[i];
    errx(2, "no vantage point is called %s", name);
}

static enum metering metering_named(const char *name) {
    for (enum metering m = BOTH_WAYS; m <= ASYMMETRIC; m++)
        if (!strcmp(metering_names[m], name))
            return m;
    errx(2, "no metering is called %s", name);
}

static double number(double least, double most) {
    char *end;
    const double value = strtod(optarg, &end);
    if (end == optarg || *end || !(value >= least && value <= most))
        errx(2, "%s is not a number from %g to %g", optarg, least, most);
    return value;
}

static void set_option(int option, struct plan *plan, struct request *request) {
    switch (option) {
    case 'v':
        request->vantage = vantage_named(optarg);
        break;
    case 'm':
        request->metering = optarg;
        break;
    case 'o':
        request->output = optarg;
        break;
    case 't':
        request->truth = optarg;
        break;
    case 'a':
        request->labelled = optarg;
        break;
    case 's':
        plan->world.seed = (uint64_t)number(0, 1e15);
        break;
    case 'r':
        plan->world.link = number(10, 1e8);
        break;
    case 'b':
        plan->lead = number(0, 7 * DAY);
        break;
    case 'e':
        plan->longest = number(5, DAY);
        break;
    case 'd':
        plan->duration = number(1, 28 * DAY);
        break;
    case 'x':
        plan->least_share = number(0.001, 100);
        break;
    case 'y':
        plan->most_share = number(0.001, 100);
        break;
    case 'f':
        plan->least_rate = number(0, 1e8);
        break;
    case 'n':
        plan->sources = (uint32_t)number(1, 1e8);
        break;
    case 'l':
        list_kinds();
        exit(0);
    case 'h':
        fputs(usage, stdout);
        exit(0);
    default:
        exit(2);
    }
}

static struct request read_options(int argc, char **argv, struct plan *plan) {
    static const struct option options[] = {{"vantage", 1, NULL, 'v'},
                                            {"metering", 1, NULL, 'm'},
                                            {"output", 1, NULL, 'o'},
                                            {"truth", 1, NULL, 't'},
                                            {"seed", 1, NULL, 's'},
                                            {"link", 1, NULL, 'r'},
                                            {"lead", 1, NULL, 'b'},
                                            {"longest", 1, NULL, 'e'},
                                            {"duration", 1, NULL, 'd'},
                                            {"least-share", 1, NULL, 'x'},
                                            {"most-share", 1, NULL, 'y'},
                                            {"least-rate", 1, NULL, 'f'},
                                            {"sources", 1, NULL, 'n'},
                                            {"list", 0, NULL, 'l'},
                                            {"labelled", 1, NULL, 'a'},
                                            {"help", 0, NULL, 'h'},
                                            {NULL}};
    struct request request = {.vantage = vantages};
    for (int option; (option = getopt_long(argc, argv, "ho:", options, NULL)) != -1;)
        set_option(option, plan, &request);
    return request;
}

static void draw_world(struct world *w, const struct request *request) {
    struct weir_random r = keyed(w->seed, 997);
    w->sampling = request->vantage->sampling;
    w->hour = weir_random_below(&r, 24);
    w->one_way_share = uniform(&r, 0.2, 0.7);
    w->metering =
        request->vantage->format == PACKETS ? request->vantage->metering : (enum metering)(w->seed % 3);
    if (request->metering)
        w->metering = metering_named(request->metering);
}

/* As play(), and writes the labelled packets if they are asked for. */
static void play_to(const struct plan *plan, const struct request *request, double until,
                    void (*deliver)(void *, const struct packet *), void *context) {
    const bool warm_up = request->vantage->format == FLOWS;
    if (!request->labelled) {
        play(plan, warm_up, until, deliver, context);
        return;
    }
    struct labelled labelled = open_labelled(plan);
    labelled.deliver = deliver;
    labelled.context = context;
    play(plan, warm_up, until, label_packet, &labelled);
    close_labelled(&labelled, request->labelled);
}

static void watch(struct plan *plan, const struct request *request, struct capture *capture) {
    const enum format format = request->vantage->format;
    start_capture(capture);
    if (format == PACKETS) {
        play_to(plan, request, plan->duration, capture_packet, capture);
    } else if (format == SFLOW) {
        struct sflow_agent agent = {.capture = capture, .sampling = plan->world.sampling};
        play_to(plan, request, plan->duration, sflow_sample, &agent);
        sflow_flush(&agent, plan->duration);
    } else {
        struct flow_cache *cache = open_flow_cache(plan, capture);
        play_to(plan, request, plan->duration + INACTIVE_TIMEOUT + 10, meter_packet, cache);
        close_flow_cache(cache);
    }
}

static FILE *create(const char *path) {
    FILE *file = fopen(path, "w");
    if (!file)
        err(EXIT_FAILURE, "%s", path);
    return file;
}

static void finish(FILE *file) {
    if (ferror(file) || fclose(file))
        err(EXIT_FAILURE, "cannot write");
}

int main(int argc, char **argv) {
    static struct plan plan = {
        .world = {.seed = 1, .link = 3000}, .lead = 120, .longest = 90, .least_share = 0.15, .most_share = 4};
    static char buffer[1 << 16];
    const struct request request = read_options(argc, argv, &plan);
    const struct kind *kinds[MOST_EVENTS / 2];
    size_t count = 0;
    for (; optind < argc; optind++) {
        if (count == WEIR_LEN(kinds))
            errx(2, "a run has at most %zu events", count);
        kinds[count++] = kind_named(argv[optind]);
    }
    draw_world(&plan.world, &request);
    add_ordinary_traffic(&plan);
    add_nightly_backups(&plan);
    add_events(&plan, kinds, count);

    struct capture capture = {request.output ? create(request.output) : stdout, epoch(&plan.world)};
    setvbuf(capture.file, buffer, _IOFBF, sizeof buffer);
    watch(&plan, &request, &capture);
    if (request.truth) {
        FILE *truth = create(request.truth);
        write_truth(&plan, truth);
        finish(truth);
    }
    finish(capture.file);
    return 0;
}
