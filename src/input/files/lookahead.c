#include "input/files/lookahead.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/temp_file.h"

static int spool_error(const struct weir_lookahead *l, struct weir_err *err) {
    return weir_err_set(err, WEIR_EIO,
                        "%s: cannot look ahead through a file in %s: %s; set TMPDIR to a folder with room",
                        l->lines.stream->name, weir_temp_folder(), strerror(errno));
}

static int fresh_line(struct weir_lookahead *l, char **line) {
    int rc = l->ended ? 0 : weir_lines_next(&l->lines, line, &l->failure);
    l->ended = rc <= 0;
    return rc > 0;
}

static int spooled_line(struct weir_lookahead *l, off_t *at, bool seek, char **line, struct weir_err *err) {
    ssize_t n = seek && fseeko(l->spool, *at, SEEK_SET) != 0 ? -1 : getline(&l->text, &l->capacity, l->spool);
    if (n <= 0)
        return spool_error(l, err);
    *at += n;
    l->text[n - 1] = '\0';
    *line = l->text;
    return 1;
}

int weir_lookahead_next(struct weir_lookahead *l, char **line, struct weir_err *err) {
    bool seek = l->peeking;
    l->peeking = l->writing = false;
    l->number++;
    if (l->spooled_lines) {
        l->spooled_lines--;
        return spooled_line(l, &l->read_offset, seek, line, err);
    }
    if (fresh_line(l, line))
        return 1;
    *err = l->failure;
    return err->status;
}

int weir_lookahead_peek(struct weir_lookahead *l, char **line, struct weir_err *err) {
    if (!l->spool) {
        int fd = weir_temp_file_open();
        l->spool = fd < 0 ? NULL : fdopen(fd, "w+");
        if (!l->spool) {
            int rc = spool_error(l, err);
            close(fd);
            return rc;
        }
    }
    bool first = !l->peeking;
    l->peeking = true;
    l->peek_offset = first ? l->read_offset : l->peek_offset;
    l->ahead = first ? 0 : l->ahead;
    if (l->ahead < l->spooled_lines) {
        l->ahead++;
        return spooled_line(l, &l->peek_offset, first, line, err);
    }
    if (!fresh_line(l, line))
        return 0;
    if ((!l->writing && fseeko(l->spool, 0, SEEK_END) != 0) || fprintf(l->spool, "%s\n", *line) < 0)
        return spool_error(l, err);
    l->writing = true;
    l->ahead = ++l->spooled_lines;
    return 1;
}

void weir_lookahead_close(struct weir_lookahead *l) {
    if (l->spool)
        fclose(l->spool);
    free(l->text);
    weir_lines_close(&l->lines);
}
