#include "input/files/file_set.h"

#include <stdlib.h>

enum {
    MAX_OPEN_FILES = 16,
    UNKNOWN_FILES_SHOWN = 10,
};

/* An open file, with the records that it has read ahead. */
struct buffer {
    struct weir_reader *reader;
    struct weir_read_options options;
    struct weir_record records[WEIR_RECORDS_PER_READ];
    size_t next, count;
};

struct file {
    struct weir_path *path;
    int64_t start;         /* time of the first record; only approximate for flows */
    bool flows;            /* a file of flows is read to its end, not interleaved */
    struct buffer *buffer; /* NULL while the file is closed */
};

struct weir_file_set {
    const struct weir_read_options *options;
    struct weir_read_options probing; /* `options` without collector, notices and tap */
    struct weir_paths *paths;
    struct file *files; /* sorted by `start` */
    size_t count, next; /* `next` is the index of the next file to open */
    struct file *open[MAX_OPEN_FILES];
    size_t open_count;
    struct weir_file_set_status status;     /* `position` covers the files that are done */
    const struct weir_flow_origin *origins; /* of the latest read */
    struct weir_recent_flows recent_flows;
    size_t unknown_files; /* in folders */
    bool finishing;
};

/* Reports an error. A truncated file is only a warning, and so is a file of unknown format in a folder. */
static void report_error(struct weir_file_set *f, const struct weir_path *path, const struct weir_err *err,
                         bool opened) {
    bool unknown_format = !opened && path->in_folder && err->status == WEIR_EFORMAT;
    if (unknown_format && ++f->unknown_files > UNKNOWN_FILES_SHOWN)
        return;
    if (f->options->notices.notify)
        f->options->notices.notify(f->options->notices.context,
                                   err->status != WEIR_ECUT && !unknown_format ? WEIR_FAILURE : WEIR_WARNING,
                                   err->text);
}

static void close_file(struct file *file) {
    if (file->buffer)
        weir_reader_close(file->buffer->reader);
    free(file->buffer);
    file->buffer = NULL;
}

static bool open_file(struct weir_file_set *f, struct file *file, const struct weir_read_options *options) {
    struct weir_err err;
    if (weir_is_cancelled(options->cancellation))
        return false;
    file->path->records = 0;
    file->buffer = calloc(1, sizeof *file->buffer);
    if (file->buffer) {
        file->buffer->options = *options;
        file->buffer->options.in_folder = file->path->in_folder;
        file->buffer->options.recent_flows = &f->recent_flows;
    }
    int rc = file->buffer
                 ? weir_reader_open(&file->buffer->reader, file->path->name, &file->buffer->options, &err)
                 : weir_err_no_memory(&err);
    if (rc != WEIR_OK) {
        report_error(f, file->path, &err, false);
        close_file(file);
    }
    return file->buffer != NULL;
}

/* Makes sure that the file has a record buffered. If it has no more, closes it and returns false. */
static bool fill(struct weir_file_set *f, struct file *file) {
    struct buffer *buffer = file->buffer;
    if (buffer->next < buffer->count)
        return true;
    struct weir_err err;
    int n;
    for (;;) {
        uint64_t to_skip = file->path->skip - WEIR_MIN(file->path->records, file->path->skip);
        n = weir_reader_read(buffer->reader, buffer->records,
                             to_skip ? &(struct weir_losses){0} : &f->status.losses, &err);
        if (n <= 0)
            break;
        buffer->count = (size_t)n;
        file->path->records += buffer->count;
        buffer->next = WEIR_MIN(to_skip, buffer->count);
        if (buffer->next < buffer->count)
            return true;
    }
    if (n < 0)
        report_error(f, file->path, &err, true);
    f->status.position += WEIR_MAX(file->path->size, weir_reader_position(buffer->reader));
    close_file(file);
    return false;
}

/*
 * Estimates when a file of flows starts, from its first batch: flows come roughly in the order of their end
 * times. Errors are ignored here, because they recur when the file is read.
 */
static int64_t estimate_start(struct buffer *buffer) {
    struct weir_err err;
    int n = weir_reader_read(buffer->reader, buffer->records, &(struct weir_losses){0}, &err);
    return n > 0 ? buffer->records[n / 2].last : 0;
}

/* Sets the file's start time. Returns false if the file has nothing to read. */
static bool probe(struct weir_file_set *f, struct file *file) {
    struct weir_losses before = f->status.losses;
    bool reopen = !file->path->is_pipe && f->paths->count > 1; /* it will be reread from its start */
    if (!open_file(f, file, reopen ? &f->probing : f->options))
        return false;
    f->status.readable++;
    file->flows = f->options->exports || weir_reader_has_flows(file->buffer->reader);
    f->status.flows |= file->flows;
    if (!file->flows && !fill(f, file))
        return false;
    file->start = !file->flows ? file->buffer->records[file->buffer->next].first
                  : reopen     ? estimate_start(file->buffer)
                               : 0;
    if (reopen) {
        close_file(file);
        f->status.losses = before;
    }
    return true;
}

static int by_start(const void *a, const void *b) {
    const struct file *x = a, *y = b;
    return x->start != y->start ? WEIR_CMP(x->start, y->start) : WEIR_CMP(x->path, y->path);
}

int weir_file_set_open(struct weir_file_set **out, struct weir_paths *paths,
                       const struct weir_read_options *options) {
    struct weir_file_set *f = calloc(1, sizeof *f);
    if (!f)
        return WEIR_ENOMEM;
    *f = (struct weir_file_set){.options = options, .probing = *options};
    f->probing.collector = NULL;
    f->probing.notices.notify = NULL;
    f->probing.tap.on_frame = NULL;
    f->paths = paths;
    f->files = calloc(f->paths->count + 1, sizeof *f->files);
    if (!f->files) {
        weir_file_set_close(f);
        return WEIR_ENOMEM;
    }
    bool sized = true;
    for (struct weir_path *path = f->paths->items; path < f->paths->items + f->paths->count; path++) {
        f->files[f->count] = (struct file){.path = path};
        f->count += probe(f, &f->files[f->count]);
        f->status.size += path->size;
        sized = sized && !path->is_pipe;
    }
    if (f->unknown_files > UNKNOWN_FILES_SHOWN)
        weir_warn(&options->notices, "%zu more files are skipped: they are empty, or of no known format",
                  f->unknown_files - UNKNOWN_FILES_SHOWN);
    if (!sized)
        f->status.size = 0;
    qsort(f->files, f->count, sizeof *f->files, by_start);
    *out = f;
    return WEIR_OK;
}

void weir_file_set_close(struct weir_file_set *f) {
    if (!f)
        return;
    for (size_t i = 0; f->files && i < f->count; i++)
        close_file(&f->files[i]);
    weir_recent_flows_free(&f->recent_flows);
    free(f->files);
    free(f);
}

static int64_t next_time(const struct file *file) {
    return file->flows ? file->start : file->buffer->records[file->buffer->next].first;
}

/*
 * Returns the open file whose next record is the earliest, or NULL. Sets `until` to the time of the earliest
 * record among the other open files.
 */
static struct file *earliest(struct weir_file_set *f, int64_t *until) {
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

/* Returns the records that the collector still holds after all files are read. */
static size_t read_pending(struct weir_file_set *f, const struct weir_record **records) {
    struct weir_flow_buffer pending;
    size_t n;
    if (!f->finishing)
        weir_collector_finish(f->options->collector);
    f->finishing = true;
    do {
        pending = weir_collector_next(f->options->collector, &f->status.losses);
        n = pending.count;
        if (n == 0 || !f->options->filter)
            break;
        n = weir_filter_records(f->options->filter, pending.records, pending.origins, n, &f->status.losses);
    } while (n == 0);
    *records = pending.records;
    f->origins = pending.origins;
    return n;
}

size_t weir_file_set_read(struct weir_file_set *f, const struct weir_record **records) {
    int64_t until;
    struct file *file = earliest(f, &until);
    while (f->next < f->count && f->open_count < MAX_OPEN_FILES) {
        struct file *waiting = &f->files[f->next];
        if (file && next_time(file) <= waiting->start) {
            until = WEIR_MIN(until, waiting->start);
            break;
        }
        f->next++;
        if (waiting->buffer || open_file(f, waiting, f->options))
            f->open[f->open_count++] = waiting;
        file = earliest(f, &until);
    }
    if (!file)
        return read_pending(f, records);
    struct buffer *buffer = file->buffer;
    size_t from = buffer->next;
    if (until == INT64_MAX || file->flows)
        buffer->next = buffer->count;
    while (buffer->next < buffer->count && next_time(file) <= until)
        buffer->next++;
    *records = &buffer->records[from];
    f->origins = file->flows ? weir_reader_origins(buffer->reader) + from : NULL;
    return buffer->next - from;
}

const struct weir_flow_origin *weir_file_set_origins(const struct weir_file_set *f) {
    return f->origins;
}

bool weir_file_set_extent(const struct weir_file_set *f, struct weir_pcap_extent *out) {
    const struct file *file = f->open[0];
    if (f->open_count != 1 || file->buffer->next < file->buffer->count ||
        file->path->records < file->path->skip || !weir_reader_extent(file->buffer->reader, out))
        return false;
    if (f->next < f->count)
        out->until = f->files[f->next].start;
    return true;
}

void weir_file_set_count_run(struct weir_file_set *f, const struct weir_packet_run *run) {
    f->open[0]->path->records += run->packet_count;
    weir_run_add_skipped(run, &f->status.losses);
}

void weir_file_set_seek(struct weir_file_set *f, uint64_t offset) {
    weir_reader_seek(f->open[0]->buffer->reader, offset);
}

struct weir_file_set_status weir_file_set_status(const struct weir_file_set *f) {
    struct weir_file_set_status status = f->status;
    for (size_t i = 0; i < f->open_count; i++)
        status.position += weir_reader_position(f->open[i]->buffer->reader);
    return status;
}
