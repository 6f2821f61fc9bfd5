/* A file that shrinks under its reader. */
#include "suite.h"

#include <unistd.h>

#include "os/file_view.h"
#include "os/temp_file.h"

enum {
    SIZE = 5 << 20,
    FROM = (2 << 20) - 3,
};

struct reading {
    int fd;
    off_t cut_to;
    uint64_t sum;
};

static void add_up(void *context, struct weir_file_view *view) {
    struct reading *r = context;
    if (ftruncate(r->fd, r->cut_to) != 0)
        abort();
    for (; view->at < view->end; weir_file_view_refill(view))
        for (; view->at < view->end; weir_file_view_skip(view, 1))
            r->sum += *view->at;
}

TEST(a_file_that_shrinks_ends_its_view_and_not_the_process) {
    struct reading r = {weir_temp_file_open(), SIZE};
    assert_int_equal(pwrite(r.fd, "\1\2", 2, FROM - 1), 2);
    assert_int_equal(pwrite(r.fd, "\5", 1, SIZE - 1), 1);
    const struct weir_file_range mapped = {r.fd, FROM, SIZE},
                                 copied = {r.fd, FROM, SIZE, scratch(WEIR_VIEW_BUFFER, 1)};
    assert_true(weir_file_view_read(mapped, add_up, &r));
    assert_int_equal(r.sum, 7);
    assert_true(weir_file_view_read(copied, add_up, &r));
    assert_int_equal(r.sum, 7 + 7);
    r.cut_to = SIZE / 2;
    for (unsigned again = 0; again < 2; again++)
        assert_false(weir_file_view_read(mapped, add_up, &r));
    r.sum = 0;
    assert_true(weir_file_view_read(copied, add_up, &r));
    assert_int_equal(r.sum, 2);
    close(r.fd);
}
