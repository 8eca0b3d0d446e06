#include "ui/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/memory.h"

enum {
    STALL_GRACE_S = 1
};

static void on_request(int number);
static void on_stall(int number);
static void on_crash(int number);

static const struct {
    int number;
    enum signal_request request;
    void (*handler)(int number);
} caught[] = {
    {SIGINT, REQUEST_END, on_request},      {SIGTERM, REQUEST_END, on_request},
    {SIGHUP, REQUEST_END, on_request},      {SIGQUIT, REQUEST_END, on_request},
    {SIGTSTP, REQUEST_SUSPEND, on_request}, {SIGWINCH, REQUEST_RESIZE, on_request},
    {SIGALRM, REQUEST_END, on_stall},       {SIGSEGV, REQUEST_END, on_crash},
    {SIGBUS, REQUEST_END, on_crash},        {SIGFPE, REQUEST_END, on_crash},
    {SIGILL, REQUEST_END, on_crash},        {SIGABRT, REQUEST_END, on_crash},
};

static struct sigaction before[COUNT_OF(caught)];
static atomic_bool requested[REQUEST_COUNT];
static pthread_t screen_thread;
static int wake_descriptor;
static void (*rescue_terminal)(void);

static size_t index_of(int number)
{
    size_t index = 0;
    while (index + 1 < COUNT_OF(caught) && caught[index].number != number)
        index++;
    return index;
}

static void on_request(int number)
{
    int saved_errno = errno;
    enum signal_request request = caught[index_of(number)].request;
    atomic_store(&requested[request], true);
    if (request == REQUEST_END)
        alarm(STALL_GRACE_S);
    eventfd_write(wake_descriptor, 1);
    errno = saved_errno;
}

/*
 * The end was asked for, but the screen's thread may be stuck in a write to a terminal that takes
 * no more. Curses repeats an interrupted write, so the output is led away from that terminal.
 */
static void on_stall(int number)
{
    int saved_errno = errno;
    struct pollfd output = {.fd = STDOUT_FILENO, .events = POLLOUT};
    if (!pthread_equal(pthread_self(), screen_thread)) {
        pthread_kill(screen_thread, number);
    } else if (poll(&output, 1, 0) == 0) {
        int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
        dup2(nowhere, STDOUT_FILENO);
        close(nowhere);
    } else {
        alarm(STALL_GRACE_S);
    }
    errno = saved_errno;
}

static void on_crash(int number)
{
    rescue_terminal();
    sigaction(number, &before[index_of(number)], NULL);
    raise(number);
}

void signals_catch(int wake_fd, void (*rescue)(void))
{
    screen_thread = pthread_self();
    wake_descriptor = wake_fd;
    rescue_terminal = rescue;
    for (size_t i = 0; i < COUNT_OF(caught); i++) {
        struct sigaction action = {.sa_handler = caught[i].handler, .sa_flags = SA_RESTART};
        sigaction(caught[i].number, &action, &before[i]);
    }
}

void signals_release(void)
{
    /* The stall's handler goes last, once nothing can set the alarm again. */
    for (size_t i = 0; i < COUNT_OF(caught); i++) {
        if (caught[i].number != SIGALRM)
            sigaction(caught[i].number, &before[i], NULL);
    }
    signal(SIGALRM, SIG_IGN);
    alarm(0);
    sigaction(SIGALRM, &before[index_of(SIGALRM)], NULL);
}

bool signals_take(enum signal_request request)
{
    return atomic_exchange(&requested[request], false);
}

void signals_stop_process(void)
{
    struct sigaction ours;
    sigaction(SIGTSTP, &(struct sigaction){.sa_handler = SIG_DFL}, &ours);
    /* The whole group, so that a `make demo` above gives the shell its prompt back too. */
    kill(0, SIGTSTP);
    sigaction(SIGTSTP, &ours, NULL);
}
