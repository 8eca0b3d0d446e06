#include "cli/console.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"
#include "link/serial.h"

enum {
    PROGRESS_DELAY_MS = 400, /* quick work shows none */
    PROGRESS_PERIOD_MS = 100,
    PROGRESS_TEXT_BYTES = 56,
    CANCEL_LATENCY_MS = 100,
    INSISTENT_INTERRUPTS = 3, /* a nervous second Ctrl-C must not cut short the putting back */
};

static struct {
    struct job job;
    bool agrees;
    atomic_bool lacked_terminal;
    atomic_int interrupts;
    pthread_mutex_t conversation; /* held from a question to its answer */
    pthread_mutex_t lock;         /* guards the rest, and stderr */
    bool is_asking;
    bool shows_progress;
    int64_t next_progress_ns;
} console = {.conversation = PTHREAD_MUTEX_INITIALIZER, .lock = PTHREAD_MUTEX_INITIALIZER};

static void clear_progress(void)
{
    if (console.shows_progress)
        fputs("\r\033[K", stderr);
    console.shows_progress = false;
}

void console_clear_progress(void)
{
    pthread_mutex_lock(&console.lock);
    clear_progress();
    pthread_mutex_unlock(&console.lock);
}

static void say(const char *before, const char *text, const char *after)
{
    struct buffer line = {0};

    buffer_add_text(&line, before);
    for (size_t length; *text; text += length) {
        length = strcspn(text, "\n");
        text_add_printable(&line, text, length);
        if (text[length] == '\n')
            buffer_add_char(&line, text[length++]);
    }
    buffer_add_text(&line, after);
    pthread_mutex_lock(&console.lock);
    clear_progress();
    fputs(buffer_text(&line), stderr);
    pthread_mutex_unlock(&console.lock);
    buffer_free(&line);
}

void console_complain(const char *text)
{
    say("fieldtop: ", text, "\n");
}

static void show_progress(void *context, const char *what, size_t done, size_t total)
{
    (void)context;
    pthread_mutex_lock(&console.lock);
    if (total > 0 && done >= total) {
        clear_progress();
    } else if (!console.is_asking && clock_now_ns() >= console.next_progress_ns) {
        struct buffer printable = {0};
        char text[PROGRESS_TEXT_BYTES];

        text_add_printable(&printable, what, strlen(what));
        text_copy(text, sizeof text, buffer_text(&printable));
        buffer_free(&printable);
        if (total > 0)
            fprintf(stderr, "\r\033[K%s  %zu of %zu\r", text, done, total);
        else
            fprintf(stderr, "\r\033[K%s ...\r", text);
        console.shows_progress = true;
        console.next_progress_ns = clock_after_ms(PROGRESS_PERIOD_MS);
    }
    pthread_mutex_unlock(&console.lock);
}

static void show_note(void *context, enum severity severity, const char *text)
{
    (void)context;
    fflush(stdout);
    say(severity >= SEVERITY_WARNING ? "fieldtop: warning: " : "", text, "\n");
}

static void show_event(void *context, const struct event *event)
{
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};

    (void)context;
    /* This may be a receiving thread, which must not wait for a stalled terminal. */
    if (event->severity < SEVERITY_WARNING || event->kind == EVENT_WRITE || event->count > 1 ||
        poll(&output, 1, 0) != 1)
        return;

    char *text = string_printf("%s: %s%s%s", event->source, event->text, *event->remedy ? ". " : "",
                               event->remedy);
    say("fieldtop: warning: ", text, "\n");
    free(text);
}

const struct event_listener console_event_listener = {.event = show_event};

/* The signal may go to another thread, so the wait looks for a cancel by itself. */
static bool read_line(struct buffer *line)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    char character = '\0';

    while (!job_cancelled(&console.job)) {
        if (poll(&input, 1, CANCEL_LATENCY_MS) <= 0)
            continue;
        if (read(STDIN_FILENO, &character, 1) != 1)
            return false;
        if (character == '\n')
            return true;
        buffer_add_char(line, character);
    }
    return false;
}

static void set_asking(bool is_asking)
{
    pthread_mutex_lock(&console.lock);
    console.is_asking = is_asking;
    pthread_mutex_unlock(&console.lock);
}

static bool converse(const char *question, const char *prompt, struct buffer *answer)
{
    pthread_mutex_lock(&console.conversation);
    set_asking(true);
    fflush(stdout);
    say("", question, prompt);

    bool answered = read_line(answer);
    if (!answered)
        say("", "", "\n");
    set_asking(false);
    pthread_mutex_unlock(&console.conversation);
    return answered;
}

static bool confirm(void *context, const char *consequence)
{
    static const char *const agreements[] = {"y", "yes", "j", "ja"};
    struct buffer answer = {0};
    bool agreed = false;

    if (!console_is_attended()) {
        show_note(context, SEVERITY_INFO, consequence);
        atomic_store(&console.lacked_terminal, !console.agrees);
        return console.agrees;
    }
    if (converse(consequence, "\nGo on? [y/N] ", &answer) && answer.data) {
        for (size_t i = 0; i < COUNT_OF(agreements); i++)
            agreed |= text_equal_fold(text_trim(answer.data), agreements[i]);
    }
    buffer_free(&answer);
    return agreed;
}

static bool ask(void *context, const char *question, const char *suggestion, struct buffer *answer)
{
    bool suggests = suggestion && *suggestion;
    bool answered = suggests;

    (void)context;
    if (console_is_attended()) {
        char *text =
            suggests ? string_printf("%s [%s]", question, suggestion) : string_copy(question);

        answered = converse(text, ": ", answer);
        free(text);
    }
    if (answered && suggests && answer->length == 0)
        buffer_add_text(answer, suggestion);
    return answered;
}

static void on_signal(int number)
{
    job_cancel(&console.job);
    if (number == SIGINT && atomic_fetch_add(&console.interrupts, 1) + 1 >= INSISTENT_INTERRUPTS) {
        serial_restore_all();
        signal(number, SIG_DFL);
        raise(number);
    }
}

void console_open(bool agrees)
{
    static const struct job_host host = {show_progress, show_note, confirm, ask};
    static const int cancelling[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    struct sigaction before;

    console.job.host = &host;
    console.agrees = agrees;
    console.next_progress_ns =
        isatty(STDERR_FILENO) ? clock_after_ms(PROGRESS_DELAY_MS) : CLOCK_NEVER;
    for (size_t i = 0; i < COUNT_OF(cancelling); i++) {
        /* Under nohup, a watch is meant to outlive its terminal. */
        if (cancelling[i] != SIGHUP ||
            (sigaction(SIGHUP, NULL, &before) == 0 && before.sa_handler != SIG_IGN))
            sigaction(cancelling[i], &action, NULL);
    }
}

struct job *console_job(void)
{
    return &console.job;
}

bool console_is_attended(void)
{
    return !console.agrees && isatty(STDIN_FILENO);
}

bool console_lacked_terminal(void)
{
    return atomic_load(&console.lacked_terminal);
}
