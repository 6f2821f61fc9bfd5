#include "os/file_view.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/macros.h"

enum {
    HUGE_PAGE = 2 << 20 /* the kernel maps this much with one fault, where the page cache has it in a piece */
};

static _Thread_local struct guard {
    const struct weir_file_view *volatile view; /* NULL unless this thread is reading one */
    sigjmp_buf escape;
} guard;

static struct sigaction earlier_action;

/* Any other SIGBUS goes to the earlier handler. */
static void on_bus_error(int number, siginfo_t *info, void *context) {
    (void)context;
    const struct weir_file_view *view = guard.view;
    if (view && (uintptr_t)info->si_addr - (uintptr_t)view->mapping < view->length)
        siglongjmp(guard.escape, 1);
    sigaction(number, &earlier_action, NULL);
    raise(number);
}

static void install_handler(void) {
    sigaction(SIGBUS, &(struct sigaction){.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO | SA_NODEFER},
              &earlier_action);
}

static bool read_guarded(struct weir_file_view *view,
                         void (*read)(void *context, struct weir_file_view *view), void *context) {
    if (sigsetjmp(guard.escape, 0) != 0)
        return false;
    guard.view = view;
    read(context, view);
    return true;
}

static bool read_mapped(struct weir_file_view *view, void (*read)(void *context, struct weir_file_view *view),
                        void *context) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const uint64_t start = view->offset - view->offset % HUGE_PAGE;
    view->length = (size_t)(view->range.to - start);
    view->mapping = mmap(NULL, view->length, PROT_READ, MAP_SHARED, view->range.fd, (off_t)start);
    if (view->mapping == MAP_FAILED)
        return false;
    pthread_once(&once, install_handler);
    view->at = view->mapping + view->offset % HUGE_PAGE;
    view->end = view->mapping + view->length;
    bool is_complete = read_guarded(view, read, context);
    guard.view = NULL;
    munmap(view->mapping, view->length);
    return is_complete;
}

bool weir_file_view_read(struct weir_file_range range,
                         void (*read)(void *context, struct weir_file_view *view), void *context) {
    struct weir_file_view view = {.range = range, .offset = range.from};
    if (!range.buffer)
        return read_mapped(&view, read, context);
    weir_file_view_refill(&view);
    read(context, &view);
    return true;
}

void weir_file_view_skip(struct weir_file_view *view, size_t n) {
    view->at += n;
    view->offset += n;
    size_t done = view->mapping ? (size_t)(view->at - view->mapping) / HUGE_PAGE * HUGE_PAGE : 0;
    if (done > view->released)
        (void)madvise(view->mapping + view->released, done - view->released, MADV_DONTNEED);
    view->released = done;
}

void weir_file_view_refill(struct weir_file_view *view) {
    if (view->mapping)
        return;
    ssize_t got = pread(view->range.fd, view->range.buffer,
                        WEIR_MIN(view->range.to - view->offset, WEIR_VIEW_BUFFER), (off_t)view->offset);
    view->at = view->range.buffer;
    view->end = view->at + WEIR_MAX(got, 0);
}
