/* The screen's loop: it sleeps until a key, a change or a deadline, and then draws one frame. */
#include "ui/screen.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "ui/monitor.h"
#include "ui/shell.h"
#include "ui/terminal.h"

enum {
    SHORTEST_FRAME_MS = 40,
    CHANGE_FRAME_MS = 250, /* numbers that change faster than this cannot be read */
    TASK_FRAME_MS = 100,
    IDLE_FRAME_MS = 1000, /* for what ages by itself: the bus load, a value that goes stale */
    KEYS_PER_FRAME = 16,
    MESSAGE_MS = 6000,
};

const struct screen_request *screen_get_request(const struct screen *screen)
{
    return screen->request;
}

struct bench *screen_bench(const struct screen *screen)
{
    return screen->bench;
}

struct monitor *screen_monitor(const struct screen *screen)
{
    return screen->monitor;
}

enum language screen_language(const struct screen *screen)
{
    return bench_get_options(screen->bench)->language;
}

void screen_set_title(struct screen *screen, const char *title)
{
    text_copy(screen->title, sizeof screen->title, title);
}

void screen_say(struct screen *screen, enum severity severity, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(screen->message.text, sizeof screen->message.text, format, arguments);
    va_end(arguments);
    screen->message.severity = severity;
    screen->message.since_ns = clock_now_ns();
    screen->message.until_ns = clock_after_ms(MESSAGE_MS);
    screen_redraw_within(screen, 0);
}

static void want_frame_by(struct screen *screen, int64_t deadline_ns)
{
    if (deadline_ns < screen->frame_due_ns)
        screen->frame_due_ns = deadline_ns;
}

void screen_redraw_within(struct screen *screen, int delay_ms)
{
    want_frame_by(screen,
                  clock_after_ms(delay_ms > SHORTEST_FRAME_MS ? delay_ms : SHORTEST_FRAME_MS));
}

void screen_wake(struct screen *screen)
{
    eventfd_write(screen->wake_fd, 1);
}

static void settle(struct screen *screen)
{
    dialogs_sweep(screen);
    views_settle(screen);
    monitor_follow(screen->monitor, screen->device);
}

static void compose(struct screen *screen)
{
    settle(screen);
    frame_draw(screen, terminal_begin_frame());
}

static void send_frame(struct screen *screen)
{
    struct view *view;
    screen->frame_due_ns = clock_after_ms(screen->tasks.count ? TASK_FRAME_MS : IDLE_FRAME_MS);
    for (size_t i = 0; !screen->quitting && (view = views_global_at(screen, i)); i++) {
        if (view->type->tick)
            view->type->tick(view);
    }
    compose(screen);
    terminal_send_frame();
}

void screen_announce_leaving(struct screen *screen, enum leaving leaving)
{
    struct view *view;
    for (size_t i = 0; (view = views_global_at(screen, i)); i++) {
        if (view->type->leaving)
            view->type->leaving(view, leaving);
    }
}

/*
 * Each key meets the frame that the one before it left, sent or not, so typing ahead does what
 * typing slowly does. Returns how many there were.
 */
static int handle_keys(struct screen *screen)
{
    int count = 0;
    int key;
    while (count < KEYS_PER_FRAME && !screen->quitting && !screen->suspending &&
           terminal_read_key(&key)) {
        if (key)
            keys_handle(screen, key);
        compose(screen);
        count++;
    }
    return count;
}

/* What the loop knows between two waits. */
struct pacing {
    int64_t last_frame_ns;
    bool changed; /* since the last frame; the bench is not listened to again until the next */
};

static void wait_for_work(struct screen *screen, struct pacing *pacing)
{
    int change_fd = bench_change_fd(screen->bench);
    /* A stalled terminal ends the wait by itself, once it takes output again. */
    int64_t deadline_ns = terminal_is_ready() ? screen->frame_due_ns : CLOCK_NEVER;
    unsigned causes = terminal_wait(pacing->changed ? -1 : change_fd, deadline_ns);
    if (causes & WOKEN_BY_OTHER) {
        bench_take_change(screen->bench);
        pacing->changed = true;
        want_frame_by(screen, pacing->last_frame_ns + CHANGE_FRAME_MS * NS_PER_MS);
    }
    if (causes & WOKEN_BY_REQUEST)
        want_frame_by(screen, pacing->last_frame_ns + SHORTEST_FRAME_MS * NS_PER_MS);
}

static void run_until_quit(struct screen *screen)
{
    struct pacing pacing = {0};
    while (!screen->quitting && !terminal_is_ending()) {
        int keys = handle_keys(screen);
        if (screen->suspending || terminal_wants_suspend()) {
            screen->suspending = false;
            screen_announce_leaving(screen, LEAVING_SUSPEND);
            terminal_suspend();
            keys++;
        }
        /* What a task's end frees may still be behind one of the last frame's click areas. */
        if (tasks_attend(screen))
            compose(screen);
        if (keys > 0)
            screen->frame_due_ns = 0;
        if (clock_now_ns() >= screen->frame_due_ns && terminal_is_ready()) {
            send_frame(screen);
            pacing = (struct pacing){.last_frame_ns = clock_now_ns()};
        }
        if (keys == 0)
            wait_for_work(screen, &pacing);
    }
}

/* A cancelled task may still have work to do, such as putting settings back. */
static void wind_down(struct screen *screen)
{
    screen_announce_leaving(screen, LEAVING_EXIT);
    screen->quitting = true;
    views_settle(screen);
    for (;;) {
        dialogs_close_all(screen);
        for (size_t i = 0; i < screen->tasks.count; i++)
            task_cancel(screen->tasks.items[i]);
        tasks_attend(screen);
        if (screen->tasks.count == 0 && screen->dialogs.count == 0)
            return;
        if (!terminal_wait_awake(clock_after_ms(TASK_FRAME_MS)) && terminal_is_ready())
            send_frame(screen);
    }
}

enum status screen_run(const struct screen_request *request, struct error *error)
{
    struct screen screen = {
        .request = request,
        .bench = request->bench,
        .wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
    };
    if (screen.wake_fd < 0)
        return error_set_errno(error, STATUS_FILE, "cannot start the screen");
    enum status status = terminal_open(screen.wake_fd, error);
    if (status == STATUS_OK) {
        screen.monitor = monitor_new(screen.bench);
        views_start(&screen);
        run_until_quit(&screen);
        wind_down(&screen);
        views_stop(&screen);
        terminal_close();
        monitor_free(screen.monitor);
        free(screen.dialogs.items);
        free(screen.tasks.items);
        status = screen.parting.status;
        if (status != STATUS_OK)
            *error = screen.parting;
    }
    close(screen.wake_fd);
    return status;
}
