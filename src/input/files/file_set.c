#include "input/files/file_set.h"

#include <stdlib.h>

enum {
    MOST_OPEN = 16
};

/* An open file, with the records that it has read ahead. */
struct lane {
    struct weir_reader *reader;
    struct weir_record records[WEIR_READ_MOST];
    size_t next, count;
};

struct file {
    struct weir_path *path;
    int64_t start;
    bool flows;        /* it is then read in one go */
    struct lane *lane; /* while it is open */
};

struct weir_files {
    const struct weir_read_options *options;
    struct weir_read_options probing;
    struct weir_paths *paths;
    struct file *files; /* by start */
    size_t count, next;
    struct file *open[MOST_OPEN];
    size_t open_count;
    struct weir_files_status status; /* `position` covers the files that are done */
    bool finishing;
};

/* A cut file is only a warning, and so is a stranger in a folder. */
static void tell(struct weir_files *f, const struct weir_path *path, const struct weir_err *err,
                 bool opened) {
    bool stranger = !opened && path->in_folder && err->status == WEIR_EFORMAT;
    if (f->options->notices.tell)
        f->options->notices.tell(f->options->notices.context,
                                 err->status != WEIR_ECUT && !stranger ? WEIR_FAILURE : WEIR_WARNING,
                                 err->text);
}

static void close_lane(struct file *file) {
    if (file->lane)
        weir_reader_close(file->lane->reader);
    free(file->lane);
    file->lane = NULL;
}

static bool open_lane(struct weir_files *f, struct file *file, const struct weir_read_options *options) {
    struct weir_err err;
    file->path->records = 0;
    file->lane = calloc(1, sizeof *file->lane);
    int rc = file->lane ? weir_reader_open(&file->lane->reader, file->path->name, options, &err)
                        : weir_err_no_memory(&err);
    if (rc != WEIR_OK) {
        tell(f, file->path, &err, false);
        close_lane(file);
    }
    return file->lane != NULL;
}

/* Makes sure that the lane has a record waiting. If the file has no more, closes it and returns false. */
static bool fill(struct weir_files *f, struct file *file) {
    struct lane *lane = file->lane;
    if (lane->next < lane->count)
        return true;
    struct weir_err err;
    int n;
    for (;;) {
        uint64_t to_skip = file->path->skip - WEIR_MIN(file->path->records, file->path->skip);
        if ((n = weir_reader_read(lane->reader, lane->records,
                                  to_skip ? &(struct weir_losses){0} : &f->status.losses, &err)) <= 0)
            break;
        file->path->records += lane->count = (size_t)n;
        if ((lane->next = WEIR_MIN(to_skip, lane->count)) < lane->count)
            return true;
    }
    if (n < 0)
        tell(f, file->path, &err, true);
    f->status.position += WEIR_MAX(file->path->size, weir_reader_position(lane->reader));
    close_lane(file);
    return false;
}

/* Flows come roughly in the order of their ends. Any fault will show when the file is read. */
static int64_t rough_time(struct lane *lane) {
    struct weir_err err;
    int n = weir_reader_read(lane->reader, lane->records, &(struct weir_losses){0}, &err);
    return n > 0 ? lane->records[n / 2].last : 0;
}

/* Finds the time of a file's first record. False if there is nothing more to read in it. */
static bool probe(struct weir_files *f, struct file *file) {
    struct weir_losses before = f->status.losses;
    bool again = !file->path->once && f->paths->count > 1; /* it will be read again from the top */
    if (!open_lane(f, file, again ? &f->probing : f->options))
        return false;
    f->status.readable++;
    file->flows = f->options->exports || weir_reader_has_flows(file->lane->reader);
    f->status.flows |= file->flows;
    if (!file->flows && !fill(f, file))
        return false;
    file->start = !file->flows ? file->lane->records[file->lane->next].first
                  : again      ? rough_time(file->lane)
                               : 0;
    if (again) {
        close_lane(file);
        f->status.losses = before;
    }
    return true;
}

static int by_start(const void *a, const void *b) {
    const struct file *x = a, *y = b;
    return x->start != y->start ? WEIR_CMP(x->start, y->start) : WEIR_CMP(x->path, y->path);
}

int weir_files_open(struct weir_files **out, struct weir_paths *paths,
                    const struct weir_read_options *options) {
    struct weir_files *f = calloc(1, sizeof *f);
    if (!f)
        return WEIR_ENOMEM;
    *f = (struct weir_files){.options = options, .probing = *options};
    f->probing.collector = NULL;
    f->probing.notices.tell = NULL;
    f->probing.tap.see = NULL;
    f->paths = paths;
    f->files = calloc(f->paths->count + 1, sizeof *f->files);
    if (!f->files) {
        weir_files_close(f);
        return WEIR_ENOMEM;
    }
    bool sized = true;
    for (struct weir_path *path = f->paths->items; path < f->paths->items + f->paths->count; path++) {
        f->files[f->count] = (struct file){.path = path};
        f->count += probe(f, &f->files[f->count]);
        f->status.size += path->size;
        sized = sized && !path->once;
    }
    if (!sized)
        f->status.size = 0;
    qsort(f->files, f->count, sizeof *f->files, by_start);
    *out = f;
    return WEIR_OK;
}

void weir_files_close(struct weir_files *f) {
    if (!f)
        return;
    for (size_t i = 0; f->files && i < f->count; i++)
        close_lane(&f->files[i]);
    free(f->files);
    free(f);
}

static int64_t next_time(const struct file *file) {
    return file->flows ? file->start : file->lane->records[file->lane->next].first;
}

/* The open file whose next record is the earliest, or NULL. `until` is when another one's turn comes. */
static struct file *earliest(struct weir_files *f, int64_t *until) {
    struct file *first = NULL;
    *until = INT64_MAX;
    for (size_t i = 0; i < f->open_count;) {
        struct file *file = f->open[i];
        if (!fill(f, file)) {
            f->open[i] = f->open[--f->open_count];
            continue;
        }
        if (first)
            *until = WEIR_MIN(*until, WEIR_MAX(next_time(first), next_time(file)));
        if (!first || next_time(file) < next_time(first))
            first = file;
        i++;
    }
    return first;
}

/* What the collector still holds when all files are read. */
static size_t read_held(struct weir_files *f, const struct weir_record **records) {
    struct weir_record *held;
    size_t n;
    if (!f->finishing)
        weir_collector_finish(f->options->collector);
    f->finishing = true;
    while ((n = weir_collector_next(f->options->collector, &held, &f->status.losses)) > 0 &&
           f->options->filter &&
           (n = weir_filter_records(f->options->filter, held, n, &f->status.losses)) == 0) {
    }
    *records = held;
    return n;
}

size_t weir_files_read(struct weir_files *f, const struct weir_record **records) {
    int64_t until;
    struct file *file = earliest(f, &until);
    while (f->next < f->count && f->open_count < MOST_OPEN) {
        struct file *waiting = &f->files[f->next];
        if (file && next_time(file) <= waiting->start) {
            until = WEIR_MIN(until, waiting->start);
            break;
        }
        f->next++;
        if (waiting->lane || open_lane(f, waiting, f->options))
            f->open[f->open_count++] = waiting;
        file = earliest(f, &until);
    }
    if (!file)
        return read_held(f, records);
    struct lane *lane = file->lane;
    size_t from = lane->next;
    if (until == INT64_MAX || file->flows)
        lane->next = lane->count;
    while (lane->next < lane->count && next_time(file) <= until)
        lane->next++;
    *records = &lane->records[from];
    return lane->next - from;
}

struct weir_files_status weir_files_status(const struct weir_files *f) {
    struct weir_files_status status = f->status;
    for (size_t i = 0; i < f->open_count; i++)
        status.position += weir_reader_position(f->open[i]->lane->reader);
    return status;
}
