#include "input/files/lookahead.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/temp_file.h"

static int cannot_hold(const struct weir_lookahead *l, struct weir_err *err) {
    return weir_err_set(err, WEIR_EIO,
                        "%s: cannot look ahead through a file in %s: %s; set TMPDIR to a folder with room",
                        l->lines.stream->name, weir_temp_folder(), strerror(errno));
}

static int fresh_line(struct weir_lookahead *l, char **line) {
    int rc = l->ended ? 0 : weir_lines_next(&l->lines, line, &l->failure);
    l->ended = rc <= 0;
    return rc > 0;
}

static int held_line(struct weir_lookahead *l, off_t *at, bool seek, char **line, struct weir_err *err) {
    ssize_t n = seek && fseeko(l->held, *at, SEEK_SET) != 0 ? -1 : getline(&l->text, &l->capacity, l->held);
    if (n <= 0)
        return cannot_hold(l, err);
    *at += n;
    l->text[n - 1] = '\0';
    *line = l->text;
    return 1;
}

int weir_lookahead_next(struct weir_lookahead *l, char **line, struct weir_err *err) {
    bool seek = l->peeking;
    l->peeking = l->writing = false;
    l->number++;
    if (l->held_count) {
        l->held_count--;
        return held_line(l, &l->next, seek, line, err);
    }
    if (fresh_line(l, line))
        return 1;
    *err = l->failure;
    return err->status;
}

int weir_lookahead_peek(struct weir_lookahead *l, char **line, struct weir_err *err) {
    int fd = l->held ? -1 : weir_temp_file_open();
    if (!l->held && (fd < 0 || !(l->held = fdopen(fd, "w+")))) {
        int rc = cannot_hold(l, err);
        close(fd);
        return rc;
    }
    bool first = !l->peeking;
    l->peeking = true;
    l->peeked = first ? l->next : l->peeked;
    l->ahead = first ? 0 : l->ahead;
    if (l->ahead < l->held_count) {
        l->ahead++;
        return held_line(l, &l->peeked, first, line, err);
    }
    if (!fresh_line(l, line))
        return 0;
    if ((!l->writing && fseeko(l->held, 0, SEEK_END) != 0) || fprintf(l->held, "%s\n", *line) < 0)
        return cannot_hold(l, err);
    l->writing = true;
    l->ahead = ++l->held_count;
    return 1;
}

void weir_lookahead_close(struct weir_lookahead *l) {
    if (l->held)
        fclose(l->held);
    free(l->text);
    weir_lines_close(&l->lines);
}
