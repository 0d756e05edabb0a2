// Preloaded into Ardour: writes the crashing thread's stack to standard error.

#include <execinfo.h>
#include <signal.h>
#include <unistd.h>

static void print_stack(int number) {
    static const char title[] = "The stack at the crash:\n";
    void *frames[64];
    if (write(STDERR_FILENO, title, sizeof title - 1) > 0) {
        backtrace_symbols_fd(frames, backtrace(frames, 64), STDERR_FILENO);
    }
    signal(number, SIG_DFL);
    raise(number);
}

__attribute__((constructor)) static void watch_for_crashes(void) {
    // The first call loads a library, which a signal handler must not.
    void *frame;
    backtrace(&frame, 1);
    signal(SIGSEGV, print_stack);
    signal(SIGBUS, print_stack);
    signal(SIGABRT, print_stack);
}
