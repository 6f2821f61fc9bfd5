#include "input/files.h"

#include <stdlib.h>

#include "input/paths.h"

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
    const struct weir_path *path;
    int64_t start;
    struct lane *lane; /* while it is open */
};

struct weir_files {
    const struct weir_read_options *options;
    weir_notice_fn *notice;
    void *context;
    struct weir_paths paths;
    struct file *files; /* by start */
    size_t count, next;
    struct file *open[MOST_OPEN];
    size_t open_count;
    struct weir_files_status status; /* `position` covers the files that are done */
};

/* A cut file is only a warning, and so is a stranger in a folder. */
static void tell(struct weir_files *f, const struct weir_path *path, const struct weir_err *err,
                 bool opened) {
    bool stranger = !opened && path->in_folder && err->status == WEIR_EFORMAT;
    f->notice(f->context, err->status != WEIR_ECUT && !stranger, err->text);
}

static void close_lane(struct file *file) {
    if (file->lane)
        weir_reader_close(file->lane->reader);
    free(file->lane);
    file->lane = NULL;
}

static bool open_lane(struct weir_files *f, struct file *file) {
    struct weir_err err;
    file->lane = calloc(1, sizeof *file->lane);
    int rc = file->lane ? weir_reader_open(&file->lane->reader, file->path->name, f->options, &err)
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
    int n = weir_reader_read(lane->reader, lane->records, &f->status.losses, &err);
    if (n > 0) {
        lane->next = 0;
        lane->count = (size_t)n;
        return true;
    }
    if (n < 0)
        tell(f, file->path, &err, true);
    f->status.position += WEIR_MAX(file->path->size, weir_reader_position(lane->reader));
    close_lane(file);
    return false;
}

/* Finds the time of a file's first record. False if there is nothing more to read in it. */
static bool probe(struct weir_files *f, struct file *file) {
    struct weir_losses before = f->status.losses;
    if (!open_lane(f, file))
        return false;
    f->status.readable++;
    if (!fill(f, file))
        return false;
    file->start = file->lane->records[0].first;
    if (!file->path->once && f->paths.count > 1) { /* it will be read again from the top */
        close_lane(file);
        f->status.losses = before;
    }
    return true;
}

static int by_start(const void *a, const void *b) {
    const struct file *x = a, *y = b;
    return x->start != y->start ? WEIR_CMP(x->start, y->start) : WEIR_CMP(x->path, y->path);
}

int weir_files_open(struct weir_files **out, char *const *arguments, size_t count,
                    const struct weir_read_options *options, weir_notice_fn *notice, void *context) {
    struct weir_files *f = calloc(1, sizeof *f);
    if (!f)
        return WEIR_ENOMEM;
    *f = (struct weir_files){.options = options, .notice = notice, .context = context};
    for (size_t i = 0; i < count; i++) {
        struct weir_err err;
        if (weir_paths_add(&f->paths, arguments[i], &err) != WEIR_OK)
            notice(context, true, err.text);
    }
    f->files = calloc(f->paths.count + 1, sizeof *f->files);
    if (!f->files) {
        weir_files_close(f);
        return WEIR_ENOMEM;
    }
    bool sized = true;
    for (const struct weir_path *path = f->paths.items; path < f->paths.items + f->paths.count; path++) {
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
    weir_paths_free(&f->paths);
    free(f);
}

static int64_t next_time(const struct file *file) {
    return file->lane->records[file->lane->next].first;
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
        if (waiting->lane || open_lane(f, waiting))
            f->open[f->open_count++] = waiting;
        file = earliest(f, &until);
    }
    if (!file)
        return 0;
    struct lane *lane = file->lane;
    size_t from = lane->next;
    if (until == INT64_MAX)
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
